/* From a pattern's jitter to its edges' shifts, and the changes that searches and chains make to it. */

enum { MOST_PHASES = 2 };

/* Where one pattern's values are. */
typedef struct {
    int8_t *symbols;
    float *z;
    double *phase;
} Pattern;

INLINE Pattern pattern_at(const Space *space, const int8_t *symbols, const float *z, const double *phase,
                          long row) {
    long start = row * space->model->length;
    return (Pattern){(int8_t *)symbols + start, (float *)z + start, (double *)phase + row * space->phases};
}

INLINE void copy_pattern(const Space *space, Pattern from, Pattern to) {
    memcpy(to.symbols, from.symbols, space->model->length);
    memcpy(to.z, from.z, space->model->length * sizeof(float));
    for (int which = 0; which < space->phases; which++) to.phase[which] = from.phase[which];
}

/* What the phases do to all edges: the PJ's two parts, and the aggressors' offset in ticks. */
typedef struct {
    float sine, cosine, offset;
} Clocks;

INLINE Clocks clocks_of(const Space *space, const double *phase) {
    Clocks clocks = {0, 0, space->skew};
    if (space->has_pj) clocks.sine = sinf((float)phase[0]), clocks.cosine = cosf((float)phase[0]);
    if (space->phases > 1) clocks.offset = (float)(phase[1] / TURN - floor(phase[1] / TURN) - 0.5) * TICKS;
    return clocks;
}

INLINE int shift_of(const Space *space, int slot, float step, float z, Clocks clocks) {
    float shift = z * space->sigmas[slot] + clocks.offset * space->is_offset[slot];
    shift += clocks.sine * space->pj_cosines[slot] + clocks.cosine * space->pj_sines[slot];
    shift += copysignf(0.5f, step) * space->dcds[slot];
    return (int)(shift + copysignf(0.5f, shift));
}

static void find_shifts(const Space *shared, Pattern pattern, const float *restrict steps,
                        int32_t *restrict shifts) {
    Space space = *shared;
    Clocks clocks = clocks_of(&space, pattern.phase);
    for (int slot = 0, length = space.model->length; slot < length; slot++)
        shifts[slot] = shift_of(&space, slot, steps[slot], pattern.z[slot], clocks);
}

/* Whether a slot has an edge that RJ moves. */
INLINE int is_jittered(const Space *space, const float *steps, int slot) {
    return (steps[slot] != 0) & (space->sigmas[slot] > 0);
}

INLINE void sum_pattern(const Space *space, Pattern pattern, const float *steps, int time, Sums *sums, int which) {
    int32_t shifts[space->model->length];
    find_shifts(space, pattern, steps, shifts);
    sum_edges(space->model, pattern.symbols, steps, shifts, time, sums, which);
}

/* The voltage, negated for a zero, so that less is worse. */
INLINE float depth_of(const Space *space, Pattern pattern, float volts) {
    return pattern.symbols[space->model->bit] > space->slicer ? volts : -volts;
}

/* The symbol so many levels on, in a circle. The one that is read stays on its side. */
INLINE int8_t changed(const Space *space, const int8_t *symbols, int slot, int by) {
    int own = symbols[slot], other = own + by - (own + by >= space->model->levels) * space->model->levels;
    return slot == space->model->bit && (other > space->slicer) != (own > space->slicer) ? own : other;
}

INLINE int8_t any_other(const Space *space, const int8_t *symbols, int slot, Random *random) {
    return changed(space, symbols, slot, 1 + below(random, space->model->levels - 1));
}

/* The edges that a symbol has a part in are those from this slot on, and before the end. */
INLINE int first_touched(const Model *model, int slot) { return MAX(slot + model->first_reached, 0); }

INLINE int end_of_touched(const Model *model, int slot) {
    return MIN(slot + model->first_reached + model->taken + 1, model->length);
}

void pattern_shifts(const Space *space, int count, const int8_t *symbols, const float *z, const double *phase,
                    int32_t *shifts) {
    float steps[space->model->length];
    for (long row = 0; row < count; row++) {
        Pattern pattern = pattern_at(space, symbols, z, phase, row);
        find_steps(space->model, pattern.symbols, steps);
        find_shifts(space, pattern, steps, shifts + row * space->model->length);
    }
}

void pattern_volts(const Space *space, int count, const int8_t *symbols, const float *z, const double *phase,
                   const int32_t *times, float *volts) {
    float steps[space->model->length];
    Sums sums = {0};
    for (int first = 0; first < count; first += AT_ONCE) {
        int group = MIN(AT_ONCE, count - first);
        for (int which = 0; which < group; which++) {
            Pattern pattern = pattern_at(space, symbols, z, phase, first + which);
            find_steps(space->model, pattern.symbols, steps);
            sum_pattern(space, pattern, steps, times[first + which], &sums, which);
        }
        finish(space->model, &sums, group, volts + first);
    }
}
