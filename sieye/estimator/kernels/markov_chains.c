/* Chains that draw from the true distribution, given that the trace is past a contour. */

enum { BURN_IN_STEPS = 20, AVERAGED_STEPS = 25 };

/* The bits flipped and the edges drawn anew, on average; how far all edges move; the phase's step. The last
 * draws all before some bit anew, which mixes a long history at once. */
static const struct {
    float flips, redrawn, distance, turn;
} MOVES[] = {{0, 0, 0.15f, 0}, {0, 0, 0.35f, 0.15f}, {0, 2, 0, 0}, {1.2f, 0, 0, 0}, {0, 0, 0.2f, 0.6f}, {0, 0, 0, 0}};

/* A move that keeps the true distribution (Crank-Nicolson for the RJ), so that only the contour rejects it.
 * The RJ of a slot is drawn when it gets an edge. Gives 0 if an edge has passed its limit. */
static int propose(const Space *space, Pattern pattern, const float *steps_before, float *steps, double cut,
                   Random *random) {
    const Model *model = space->model;
    int length = model->length, kind = below(random, COUNT(MOVES)), is_allowed = 1;
    int new_before = kind == COUNT(MOVES) - 1 ? (1 + below(random, model->bit) - model->bit) * TICKS : INT32_MIN;
    float chances[length], distance = MOVES[kind].distance, kept = sqrtf(1 - distance * distance);
    int32_t slots[length];
    fill_uniform(random, length, chances);
    for (int slot = 0; slot < length; slot++)
        if (model->starts[slot] < new_before) pattern.symbols[slot] = below(random, model->levels);
        else if (chances[slot] < MOVES[kind].flips * space->shares[slot])
            pattern.symbols[slot] = any_other(space, pattern.symbols, slot, random);
    find_steps(model, pattern.symbols, steps);
    for (int edge = 0, edges = list_edges(length, steps, slots); edge < edges; edge++) {
        int slot = slots[edge];
        if (!is_jittered(space, steps, slot)) continue;
        if (model->starts[slot] < new_before || steps_before[slot] == 0 ||
            chances[slot] < MOVES[kind].redrawn * space->shares[slot])
            pattern.z[slot] = truncated_normal(random, cut, space->limit);
        else if (distance > 0) {
            pattern.z[slot] = kept * pattern.z[slot] + distance * normal(random);
            is_allowed &= fabsf(pattern.z[slot]) <= space->limit;
        }
    }
    for (int which = 0; which < space->phases; which++) pattern.phase[which] += MOVES[kind].turn * normal(random);
    return is_allowed;
}

static void add_to_means(const Space *space, Pattern pattern, const float *steps, double *restrict means) {
    int length = space->model->length;
    const float share = 1.f / AVERAGED_STEPS, a_level = 1.f / (space->model->levels - 1);
    for (int slot = 0; slot < length; slot++) {
        means[slot] += share * (pattern.symbols[slot] * a_level - 0.5f);
        means[length + slot] += share * pattern.z[slot] * is_jittered(space, steps, slot);
    }
    for (int which = 0; which < space->phases; which++) {
        means[2 * (length + which)] += share * cosf((float)pattern.phase[which]);
        means[2 * (length + which) + 1] += share * sinf((float)pattern.phase[which]);
    }
}

/* Leaves each chain's last pattern, and adds its mean sufficient statistics to `means`. */
void run_chains(const Space *space, int count, int8_t *symbols, float *z, double *phase, const int32_t *times,
                const float *limits, double *means, uint64_t seed) {
    enum { GROUP = LEAST_ROWS };
    int length = space->model->length, is_allowed[GROUP];
    int8_t new_symbols[GROUP * length];
    float new_z[GROUP * length], steps[GROUP][length], new_steps[GROUP][length], volts[GROUP];
    double new_phase[GROUP * MOST_PHASES], cut = normal_cdf(-space->limit);
    Pattern chains[GROUP], proposed[GROUP];
    Sums sums = {0};
    for (long first = 0; first < count; first += GROUP) {
        int group = MIN(GROUP, count - first);
        for (int which = 0; which < group; which++) {
            chains[which] = pattern_at(space, symbols, z, phase, first + which);
            proposed[which] = pattern_at(space, new_symbols, new_z, new_phase, which);
            find_steps(space->model, chains[which].symbols, steps[which]);
        }
        for (int step = 0; step < BURN_IN_STEPS + AVERAGED_STEPS; step++) {
            for (int which = 0; which < group; which++) {
                copy_pattern(space, chains[which], proposed[which]);
                is_allowed[which] = propose(space, proposed[which], steps[which], new_steps[which], cut, &seed);
                sum_pattern(space, proposed[which], new_steps[which], times[first + which], &sums, which);
            }
            finish(space->model, &sums, group, volts);
            for (int which = 0; which < group; which++) {
                if (is_allowed[which] && depth_of(space, proposed[which], volts[which]) <= limits[first + which]) {
                    copy_pattern(space, proposed[which], chains[which]);
                    memcpy(steps[which], new_steps[which], sizeof steps[which]);
                }
                if (step >= BURN_IN_STEPS)
                    add_to_means(space, chains[which], steps[which],
                                 means + (first + which) * 2 * (length + space->phases));
            }
        }
        /* The gradient at the last pattern tries edges where it has none. */
        for (int which = 0; which < group; which++)
            for (int slot = 0; slot < length; slot++)
                if (!is_jittered(space, steps[which], slot))
                    chains[which].z[slot] = truncated_normal(&seed, cut, space->limit);
    }
}
