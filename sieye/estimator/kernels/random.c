/* Seeded random numbers: SplitMix64 (Steele, Lea and Flood, 2014), and normal ones by inverse transform. */

typedef uint64_t Random;

INLINE uint64_t next_bits(Random *random) {
    uint64_t bits = *random += 0x9e3779b97f4a7c15u;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebu;
    return bits ^ (bits >> 31);
}

/* Never 0 or 1. */
INLINE double uniform(Random *random) { return ((int64_t)(next_bits(random) >> 12) + 0.5) * 0x1p-52; }

INLINE int below(Random *random, int end) { return (int)((next_bits(random) >> 32) * end >> 32); }

/* Each is a hash of its index, so that many are made at once. */
static void fill_uniform(Random *random, int count, float *restrict values) {
    uint64_t keys = next_bits(random);
    for (int index = 0; index < count; index++) {
        uint32_t bits = (uint32_t)index * 0x9e3779b9u + (uint32_t)keys;
        bits = (bits ^ (bits >> 16)) * 0x85ebca6bu + (uint32_t)(keys >> 32);
        bits = (bits ^ (bits >> 13)) * 0xc2b2ae35u;
        values[index] = ((int32_t)((bits ^ (bits >> 16)) >> 9) + 0.5f) * 0x1p-23f;
    }
}

INLINE double normal_cdf(double z) { return 0.5 * erfc(z * -0.7071067811865476); }

/* The lower half's quantiles: evenly by probability, and in the tail by √(−2 ln p), in which it is straight. */
enum { BODY_CELLS = 2048, FIRST_BODY_CELL = 64, TAIL_CELLS_A_UNIT = 64, TAIL_CELLS = 16 * TAIL_CELLS_A_UNIT };
static float body_quantiles[BODY_CELLS + 2], tail_quantiles[TAIL_CELLS + 2];

static float solve_quantile(double probability) {
    double z = -sqrt(-2 * log(2 * probability));
    for (int step = 0; step < 5; step++) {
        double cdf = normal_cdf(z);
        z -= log(cdf / probability) * cdf * sqrt(TURN) * exp(z * z / 2);
    }
    return (float)z;
}

__attribute__((constructor)) static void tabulate_quantiles(void) {
    for (int cell = FIRST_BODY_CELL; cell <= BODY_CELLS; cell++)
        body_quantiles[cell] = solve_quantile(0.5 * cell / BODY_CELLS);
    for (int cell = 2 * TAIL_CELLS_A_UNIT; cell <= TAIL_CELLS; cell++)
        tail_quantiles[cell] = solve_quantile(exp(-0.5 * pow((double)cell / TAIL_CELLS_A_UNIT, 2)));
}

INLINE float normal_quantile(double probability) {
    double lower = MIN(probability, 1 - probability), place = lower * (2 * BODY_CELLS);
    const float *table = body_quantiles;
    if (!(place >= FIRST_BODY_CELL)) {
        table = tail_quantiles;
        place = fmin(sqrt(-2 * log(lower)) * TAIL_CELLS_A_UNIT, TAIL_CELLS);
    }
    int cell = (int)place;
    float z = table[cell] + (float)(place - cell) * (table[cell + 1] - table[cell]);
    return copysignf(z, (float)(probability - 0.5));
}

INLINE float normal(Random *random) { return normal_quantile(uniform(random)); }

/* `cut` is the probability of a value below minus the limit. */
INLINE float truncated_normal(Random *random, double cut, float limit) {
    float z = normal_quantile(cut + (1 - 2 * cut) * uniform(random));
    return CLIP(z, -limit, limit);
}
