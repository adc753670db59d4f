/* The evolution strategy that seeks design points: random patterns, and their mutations. */

/* The bits flipped and the edges moved, on average; how far, in σ; and the phase's step, in radians. */
static const struct {
    float flips, moved, distance, turn;
} MUTATIONS[] = {{0, 3, 0.5f, 0.15f}, {0, 2, 1.5f, 0}, {0, 1.5f, 3, 0}, {1.5f, 1, 2, 0}, {1, 0, 0, 0}, {0, 1, 1, 1}};

/* On average. Rare events mostly come of a few large shifts, and not of many small ones. */
static const float FIRST_EDGES_MOVED = 4, UNMOVED_SIZE = 0.01f;

/* Gives the edges' RJ that length, within its limit. */
static void scale_to_radius(const Space *space, float *restrict z, const float *restrict steps, float radius) {
    int length = space->model->length, slot;
    float limit = space->limit;
    for (slot = 0; slot < length; slot++) z[slot] *= is_jittered(space, steps, slot);
    Vector squares = all(0);
    for (slot = 0; slot + LANES <= length; slot += LANES) squares += AT(z + slot) * AT(z + slot);
    float square = total(squares);
    for (; slot < length; slot++) square += z[slot] * z[slot];
    float gain = radius / (sqrtf(square) + 1e-9f);
    for (slot = 0; slot < length; slot++) {
        float scaled = MAX(z[slot] * gain, -limit);
        z[slot] = MIN(scaled, limit);
    }
}

void scale_to_radii(const Space *space, int count, const int8_t *symbols, float *z, const float *radii) {
    long length = space->model->length;
    float steps[length];
    for (int row = 0; row < count; row++) {
        find_steps(space->model, symbols + row * length, steps);
        scale_to_radius(space, z + row * length, steps, radii[row]);
    }
}

void scatter(const Space *space, int count, int8_t *symbols, float *z, double *phase, int symbol, uint64_t seed) {
    const Model *model = space->model;
    int length = model->length, levels = model->levels;
    float chances[length], steps[length];
    int32_t slots[length];
    for (int row = 0; row < count; row++) {
        Pattern pattern = pattern_at(space, symbols, z, phase, row);
        fill_uniform(&seed, length, chances);
        for (int slot = 0; slot < length; slot++) pattern.symbols[slot] = MIN((int)(chances[slot] * levels), levels - 1);
        pattern.symbols[model->bit] = symbol;
        find_steps(model, pattern.symbols, steps);
        fill_uniform(&seed, length, chances);
        memset(pattern.z, 0, length * sizeof(float));
        for (int edge = 0, edges = list_edges(length, steps, slots); edge < edges; edge++) {
            /* Half of the bits start with no edge. */
            int slot = slots[edge], is_moved = chances[slot] < 2 * FIRST_EDGES_MOVED * space->shares[slot];
            pattern.z[slot] = normal(&seed) * (is_moved ? 1 : UNMOVED_SIZE);
        }
        for (int which = 0; which < space->phases; which++) pattern.phase[which] = TURN * uniform(&seed);
    }
}

static void mutate(const Space *space, Pattern pattern, Random *random) {
    int length = space->model->length, kind = below(random, COUNT(MUTATIONS));
    float chances[length], flips = MUTATIONS[kind].flips, moved = 2 * MUTATIONS[kind].moved;
    fill_uniform(random, length, chances);
    for (int slot = 0; slot < length; slot++) {
        int is_moved = 1 - chances[slot] < moved * space->shares[slot];
        if (chances[slot] < flips * space->shares[slot]) {
            int8_t other = any_other(space, pattern.symbols, slot, random);
            is_moved |= other != pattern.symbols[slot] && moved > 0; /* a new edge needs a shift to be of use */
            pattern.symbols[slot] = other;
        }
        if (is_moved) pattern.z[slot] += MUTATIONS[kind].distance * normal(random);
    }
    for (int which = 0; which < space->phases; which++)
        pattern.phase[which] += MUTATIONS[kind].turn * normal(random);
}

/* In each step, a pattern gives way to a mutant that comes further in. */
void evolve(const Space *space, int count, int8_t *symbols, float *z, double *phase, float *depths,
            const int32_t *times, const float *radii, int steps, uint64_t seed) {
    int length = space->model->length;
    int8_t new_symbols[AT_ONCE * length];
    float new_z[AT_ONCE * length], edge_steps[length], volts[AT_ONCE];
    double new_phase[AT_ONCE * MOST_PHASES];
    Sums sums = {0};
    for (int first = 0; first < count; first += AT_ONCE)
        for (int step = 0, group = MIN(AT_ONCE, count - first); step < steps; step++) {
            for (int which = 0, row = first; which < group; which++, row++) {
                Pattern mutant = pattern_at(space, new_symbols, new_z, new_phase, which);
                copy_pattern(space, pattern_at(space, symbols, z, phase, row), mutant);
                mutate(space, mutant, &seed);
                find_steps(space->model, mutant.symbols, edge_steps);
                scale_to_radius(space, mutant.z, edge_steps, radii[row]);
                sum_pattern(space, mutant, edge_steps, times[row], &sums, which);
            }
            finish(space->model, &sums, group, volts);
            for (int which = 0, row = first; which < group; which++, row++) {
                Pattern mutant = pattern_at(space, new_symbols, new_z, new_phase, which);
                if (depth_of(space, mutant, volts[which]) < depths[row]) {
                    depths[row] = depth_of(space, mutant, volts[which]);
                    copy_pattern(space, mutant, pattern_at(space, symbols, z, phase, row));
                }
            }
        }
}
