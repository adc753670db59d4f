/* Coordinate descent for the worst case. A move changes a few edges, so only their parts are summed again. */

static const float LEAST_GAIN = 1e-6f; /* in swings: a smaller gain is rounding */
enum { MOST_KICKED = 6, MENDED = 2 };  /* symbols in a kick, and those to either side that then descend */
enum { OFFSETS = 8 };                  /* of an unrelated clock, that each sweep tries */

typedef struct {
    const Space *space;
    Pattern pattern;
    int time;
    float sign, value, *steps;
    Clocks clocks;
    Sums now, tried;
} Descent;

INLINE void add_slot(Descent *descent, int slot, float step, float z, float sign, int which) {
    int time = descent->time - shift_of(descent->space, slot, step, z, descent->clocks);
    add_edge(descent->space->model, slot, step, time, sign, &descent->tried, which);
}

/* Goes to the best of the sums that were tried and gives its number, or −1 if none gains. */
static int take_best(Descent *descent, int count) {
    float volts[AT_ONCE], least = descent->value - LEAST_GAIN;
    int best = -1;
    finish(descent->space->model, &descent->tried, count, volts);
    for (int which = 0; which < count; which++)
        if (descent->sign * volts[which] < least) least = descent->sign * volts[which], best = which;
    if (best >= 0) {
        descent->value = least;
        copy_sum(descent->space->model, &descent->tried, best, &descent->now, 0);
    }
    return best;
}

static void move_edge(Descent *descent, int slot, float share) {
    const Model *model = descent->space->model;
    float jumps[] = {-2, -share, -share / 3, share / 3, share, 2}, choices[COUNT(jumps)];
    float limit = descent->space->limit, *z = descent->pattern.z + slot;
    int count = 0;
    for (int jump = 0; jump < COUNT(jumps); jump++) {
        choices[count] = CLIP(*z + limit * jumps[jump], -limit, limit);
        count += choices[count] != *z;
    }
    copy_sum(model, &descent->now, 0, &descent->tried, 0);
    add_slot(descent, slot, descent->steps[slot], *z, -1, 0);
    for (int which = count - 1; which >= 0; which--) {
        copy_sum(model, &descent->tried, 0, &descent->tried, which);
        add_slot(descent, slot, descent->steps[slot], choices[which], 1, which);
    }
    int best = take_best(descent, count);
    if (best >= 0) *z = choices[best];
}

/* The edges at the changed symbol's start and end are tried at both ends of their range. */
static void change_symbol(Descent *descent, int slot, int by) {
    const Model *model = descent->space->model;
    int8_t *symbols = descent->pattern.symbols, before = symbols[slot];
    int8_t other = changed(descent->space, symbols, slot, by);
    if (other == before) return;
    int first = first_touched(model, slot), end = end_of_touched(model, slot);
    float *z = descent->pattern.z, limit = descent->space->limit, steps[end - first];
    copy_sum(model, &descent->now, 0, &descent->tried, 0);
    descent->tried.linear[0] += fed_back(model, symbols);
    symbols[slot] = other;
    descent->tried.linear[0] -= fed_back(model, symbols);
    for (int edge = first; edge < end; edge++) {
        steps[edge - first] = step_at(model, symbols, edge);
        add_slot(descent, edge, descent->steps[edge], z[edge], -1, 0);
        if (edge < slot || edge > slot + 1) add_slot(descent, edge, steps[edge - first], z[edge], 1, 0);
    }
    /* Bit 0 of a choice is the start's end of the range, and bit 1 the next edge's. */
    int count = 1;
    for (int edge = slot; edge < MIN(slot + 2, end); edge++, count *= 2)
        for (int which = 0; which < count; which++) {
            copy_sum(model, &descent->tried, which, &descent->tried, count + which);
            add_slot(descent, edge, steps[edge - first], -limit, 1, which);
            add_slot(descent, edge, steps[edge - first], limit, 1, count + which);
        }
    int best = take_best(descent, count);
    if (best < 0) {
        symbols[slot] = before;
        return;
    }
    memcpy(descent->steps + first, steps, sizeof steps);
    for (int edge = slot; edge < MIN(slot + 2, end); edge++, best /= 2) z[edge] = best % 2 ? limit : -limit;
}

static void improve(Descent *descent, int slot, float share) {
    for (int by = 1; by < descent->space->model->levels; by++) change_symbol(descent, slot, by);
    if (is_jittered(descent->space, descent->steps, slot)) move_edge(descent, slot, share);
}

/* Changes a few symbols whatever that costs and descends around them. All is undone unless it has gained.
 * Gains far apart add up this way, where a descent from a whole new past would lose what it had. */
static void kick(Descent *descent, int first, float share, Random *random) {
    const Model *model = descent->space->model;
    int length = model->length, count = 1 + below(random, MOST_KICKED), end = MIN(first + count, length);
    int8_t symbols[length];
    float z[length], steps[length], value = descent->value;
    Sums sums;
    memcpy(symbols, descent->pattern.symbols, sizeof symbols);
    memcpy(z, descent->pattern.z, sizeof z);
    memcpy(steps, descent->steps, sizeof steps);
    copy_sum(model, &descent->now, 0, &sums, 0);
    for (int slot = first; slot < end; slot++) {
        if (slot > first && slot < end - 1 && below(random, 4) == 0) continue;
        float before = descent->value;
        descent->value = INFINITY;
        change_symbol(descent, slot, 1 + below(random, model->levels - 1));
        if (descent->value == INFINITY) descent->value = before;
    }
    int from = MAX(first - MENDED, 0), to = MIN(end + MENDED, length);
    for (int slot = from; slot < to; slot++)
        if (slot < first || slot >= end) improve(descent, slot, share);
        else if (is_jittered(descent->space, descent->steps, slot)) move_edge(descent, slot, share);
    for (int slot = to - 1; slot >= from; slot--) improve(descent, slot, share / 2);
    if (descent->value < value) return;
    memcpy(descent->pattern.symbols, symbols, sizeof symbols);
    memcpy(descent->pattern.z, z, sizeof z);
    memcpy(descent->steps, steps, sizeof steps);
    copy_sum(model, &sums, 0, &descent->now, 0);
    descent->value = value;
}

static void turn_phase(Descent *descent, int which, double angle) {
    double before = descent->pattern.phase[which];
    descent->pattern.phase[which] += angle;
    sum_pattern(descent->space, descent->pattern, descent->steps, descent->time, &descent->tried, 0);
    if (take_best(descent, 1) < 0) descent->pattern.phase[which] = before;
}

static void sweep(Descent *descent, int slot_count, const int32_t *slots, int turns_phases, float share) {
    const Space *space = descent->space;
    descent->value = INFINITY;
    sum_pattern(space, descent->pattern, descent->steps, descent->time, &descent->tried, 0);
    take_best(descent, 1);
    /* An aggressor's edge is narrow, and small turns of its offset find no slope away from it. */
    double offset = descent->pattern.phase[space->phases - 1];
    for (int part = 1; part < OFFSETS * (space->phases > 1) * turns_phases; part++)
        turn_phase(descent, 1, offset + TURN * part / OFFSETS - descent->pattern.phase[1]);
    descent->clocks = clocks_of(space, descent->pattern.phase);
    for (int number = 0; number < slot_count; number++) improve(descent, slots[number], share);
    double angles[] = {2 * share, -2 * share, share / 2, -share / 2};
    for (int which = !space->has_pj; which < space->phases * turns_phases; which++)
        for (int angle = 0; angle < COUNT(angles); angle++) turn_phase(descent, which, angles[angle]);
}

/* Each pattern lowers its sign times its voltage. A sweep's step is a small move's share of its range. */
void descend(const Space *space, int count, int8_t *symbols, float *z, double *phase, const int32_t *times,
             const float *signs, int slot_count, const int32_t *slots, int turns_phases, int sweeps,
             const float *steps, int kicks, uint64_t seed) {
    float edge_steps[space->model->length];
    Descent descent = {.space = space, .steps = edge_steps};
    for (int row = 0; row < count; row++) {
        descent.pattern = pattern_at(space, symbols, z, phase, row);
        descent.time = times[row], descent.sign = signs[row];
        find_steps(space->model, descent.pattern.symbols, edge_steps);
        for (int number = 0; number < sweeps; number++) {
            sweep(&descent, slot_count, slots, turns_phases, steps[number]);
            descent.clocks = clocks_of(space, descent.pattern.phase);
            for (int count = 0; count < kicks && number < sweeps - 1; count++) {
                /* The first slots matter most. */
                int rank = (int)(slot_count * pow(uniform(&seed), 1.5));
                kick(&descent, MAX(slots[rank] - 1, 0), steps[0], &seed);
            }
        }
    }
}
