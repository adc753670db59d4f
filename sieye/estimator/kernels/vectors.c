/* Arithmetic on the processor's widest vectors. */

#if defined(__AVX512F__)
enum { LANES = 16, TILE_ROWS = 8 };
#elif defined(__AVX2__)
enum { LANES = 8, TILE_ROWS = 4 };
#else
enum { LANES = 4, TILE_ROWS = 4 };
#endif
enum { LEAST_ROWS = 4, TILE_VECTORS = 3 };

typedef float Vector __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t Bits __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

#define INLINE static inline __attribute__((always_inline))
#define ALIGNED __attribute__((aligned(64)))
#define UNROLLED _Pragma("GCC unroll 17")
#define AT(pointer) (*(Vector *)(pointer))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLIP(value, least, most) MIN(MAX(value, least), most)
#define COUNT(array) ((int)(sizeof(array) / sizeof(*(array))))

static const double TURN = 6.283185307179586;

INLINE Vector all(float value) { return value - (Vector){0}; }

INLINE Vector where(Bits flags, Vector yes, Vector no) {
    return (Vector)((flags & (Bits)yes) | (~flags & (Bits)no));
}

INLINE float total(Vector values) {
    typedef float Four __attribute__((vector_size(16)));
    union {
        Vector whole;
        Four parts[LANES / 4];
    } split = {values};
    Four sum = split.parts[0];
    UNROLLED for (int part = 1; part < LANES / 4; part++) sum += split.parts[part];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* 1 / √(1 + x²) to 5e-6: halving the exponent is the first guess, and two of Newton's steps follow. */
INLINE Vector damping(Vector x) {
    Vector square = 1 + x * x, half = 0.5f * square, root = (Vector)(0x5f375a86 - ((Bits)square >> 1));
    root *= 1.50088f - half * root * root; /* the step always falls short, by this much on average */
    return root * (1.5f - half * root * root);
}

/* To 3e-6, for arguments within ±87. */
INLINE Vector exponential(Vector x) {
    const float rounder = 12582912; /* 1.5 · 2^23: adding it leaves the nearest whole number in the low bits */
    Vector shifted = x * 1.44269504f + rounder, rest = x - (shifted - rounder) * 0.693147181f;
    Vector series = 1 + rest * (1 + rest * (0.5f + rest * (1 / 6.f + rest * (1 / 24.f + rest * (1 / 120.f)))));
    return (Vector)((Bits)series + ((Bits)shifted - (Bits)all(rounder)) * (1 << 23));
}

/* The left factor of a product. With its two strides it may be a transposed one. */
typedef struct {
    const float *values;
    int row_stride, column_stride;
} Strided;

INLINE Strided plain(const float *values, int columns) { return (Strided){values, columns, 1}; }
INLINE Strided transposed(const float *values, int columns) { return (Strided){values, 1, columns}; }

/* A part of a product that fits into the registers. */
INLINE void tile(int rows, int vectors, int inner, int columns, Strided left, const float *right, float *out) {
    Vector sums[TILE_ROWS][TILE_VECTORS];
    UNROLLED for (int row = 0; row < rows; row++)
        UNROLLED for (int part = 0; part < vectors; part++) sums[row][part] = all(0);
    for (int k = 0; k < inner; k++, right += columns, left.values += left.column_stride)
        UNROLLED for (int row = 0; row < rows; row++)
            UNROLLED for (int part = 0; part < vectors; part++)
                sums[row][part] += left.values[(long)row * left.row_stride] * AT(right + part * LANES);
    UNROLLED for (int row = 0; row < rows; row++)
        UNROLLED for (int part = 0; part < vectors; part++)
            AT(out + row * columns + part * LANES) = sums[row][part];
}

INLINE void strip(int rows, int vectors, int inner, int columns, Strided left, const float *right, float *out) {
    for (; rows >= TILE_ROWS; rows -= TILE_ROWS, out += TILE_ROWS * columns) {
        tile(TILE_ROWS, vectors, inner, columns, left, right, out);
        left.values += TILE_ROWS * left.row_stride;
    }
    if (rows) tile(LEAST_ROWS, vectors, inner, columns, left, right, out);
}

/* out = left · right. The rows are a multiple of LEAST_ROWS, and the columns are padded. */
static void multiply(int rows, int inner, int columns, Strided left, const float *right, float *out) {
    for (int done = 0; done < columns;) {
        int vectors = (columns - done) / LANES;
        vectors = vectors == 4 ? 2 : MIN(vectors, TILE_VECTORS);
        if (vectors == 3) strip(rows, 3, inner, columns, left, right + done, out + done);
        if (vectors == 2) strip(rows, 2, inner, columns, left, right + done, out + done);
        if (vectors == 1) strip(rows, 1, inner, columns, left, right + done, out + done);
        done += vectors * LANES;
    }
}
