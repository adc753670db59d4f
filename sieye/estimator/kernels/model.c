/* The link's model: a pattern's edges, what each adds to the sums, and the voltage of those. */

enum { AT_ONCE = 8 };
enum { PARTS = 5, TRACE = WINDOW + PARTS * PADDING }; /* a trace is summed so many vectors at a time */

/* One lane's part of a table: its least age, the age from which nothing changes, and its rows. */
typedef struct {
    int32_t first, settled, start, count;
} Span;

/* Up to AT_ONCE evaluations: the network's first layer for each, and the part that just adds up. */
typedef struct {
    float layers[AT_ONCE * MOST_WIDTH] ALIGNED, linear[AT_ONCE];
} Sums;

INLINE float amplitude_at(const Model *model, const int8_t *symbols, int slot) {
    int code = model->lanes[slot];
    for (int taken = 0; taken < model->taken; taken++)
        code = code * model->levels + symbols[model->neighbours[taken * model->length + slot]];
    return model->amplitudes[code];
}

/* By how much the amplitude changes at the start of a slot. */
INLINE float step_at(const Model *model, const int8_t *symbols, int slot) {
    float before = model->is_first[slot] ? 0 : amplitude_at(model, symbols, slot - 1);
    return amplitude_at(model, symbols, slot) - before;
}

static void find_steps(const Model *model, const int8_t *restrict symbols, float *restrict steps) {
    int length = model->length;
    float amplitudes[length + 1];
    amplitudes[0] = 0;
    if (model->levels == 2 && model->taken == 1)
        for (int slot = 0; slot < length; slot++) amplitudes[slot + 1] = symbols[slot];
    else
        for (int slot = 0; slot < length; slot++) amplitudes[slot + 1] = amplitude_at(model, symbols, slot);
    for (int slot = 0; slot < length; slot++)
        steps[slot] = amplitudes[slot + 1] - amplitudes[slot] * (1 - model->is_first[slot]);
}

/* The slots that have a step. A list spares the loops over them a branch that cannot be foreseen. */
INLINE int list_edges(int length, const float *steps, int32_t *slots) {
    int count = 0;
    for (int slot = 0; slot < length; slot++) {
        slots[count] = slot;
        count += steps[slot] != 0;
    }
    return count;
}

INLINE float fed_back(const Model *model, const int8_t *symbols) {
    float sum = 0;
    for (int tap = 0; tap < model->dfe_taps; tap++)
        sum += model->feedback[tap] * (symbols[model->bit - 1 - tap] * 2.f / (model->levels - 1) - 1);
    return sum;
}

/* An edge's isolated response from now on, sample by sample. `time` is less the edge's shift. */
INLINE const float *response_of(const Model *model, int slot, float step, int time) {
    Span span = ((const Span *)model->linear_spans)[model->lanes[slot]];
    unsigned age = CLIP(time - model->starts[slot], span.first, span.settled) - span.first;
    return model->linear + span.start + (age % SAMPLE_TICKS * 2 + (step > 0)) * span.count + age / SAMPLE_TICKS;
}

/* What an edge adds to the first layer: a mix of one row of the table and the next. */
typedef struct {
    const float *row;
    float near, far;
} Mix;

INLINE Span layer_span(const Model *model, int lane) { return ((const Span *)model->layer_spans)[lane]; }

INLINE Mix mix_of(const Model *model, Span span, float step, int age) {
    unsigned ticks = CLIP(age, span.first, span.settled) - span.first;
    float size = fabsf(step), far = size * (int)(ticks % SAMPLE_TICKS) / SAMPLE_TICKS;
    long row = span.start + (step > 0) * span.count + ticks / SAMPLE_TICKS;
    return (Mix){model->layer + row * model->width, size - far, far};
}

/* One for each edge that still moves the first layer, and one for all the others of a lane. */
INLINE int list_mixes(const Model *model, int count, const int32_t *slots, const float *steps,
                      const int32_t *shifts, int time, Mix *mixes) {
    int listed = 0;
    for (int edge = 0; edge < count;) {
        int lane = model->lanes[slots[edge]];
        Span span = layer_span(model, lane);
        float level = 0;
        for (; edge < count && model->lanes[slots[edge]] == lane; edge++) {
            int slot = slots[edge], age = time - shifts[slot] - model->starts[slot];
            if (age >= span.settled) level += steps[slot];
            else mixes[listed++] = mix_of(model, span, steps[slot], age);
        }
        if (level != 0) mixes[listed++] = mix_of(model, span, level, span.settled);
    }
    return listed;
}

/* Sets one of the sums to a whole pattern's. */
static void sum_edges(const Model *model, const int8_t *symbols, const float *steps, const int32_t *shifts,
                      int time, Sums *sums, int which) {
    int32_t slots[model->length];
    int count = list_edges(model->length, steps, slots), width = model->width;
    float linear = -fed_back(model, symbols);
    for (int edge = 0; edge < count; edge++) {
        int slot = slots[edge];
        linear += fabsf(steps[slot]) * *response_of(model, slot, steps[slot], time - shifts[slot]);
    }
    sums->linear[which] = linear;
    if (!width) return;
    Mix mixes[count + 1];
    count = list_mixes(model, count, slots, steps, shifts, time, mixes);
    for (int unit = 0; unit < width; unit += LANES) {
        Vector near = AT(model->rest + unit), far = all(0);
        for (Mix *mix = mixes; mix < mixes + count; mix++) {
            near += mix->near * AT(mix->row + unit);
            far += mix->far * AT(mix->row + width + unit);
        }
        AT(sums->layers + which * width + unit) = near + far;
    }
}

/* Adds an edge to one of the sums, or with a `sign` of −1 takes it out. */
INLINE void add_edge(const Model *model, int slot, float step, int time, float sign, Sums *sums, int which) {
    int width = model->width;
    if (step == 0) return;
    sums->linear[which] += sign * fabsf(step) * *response_of(model, slot, step, time);
    if (!width) return;
    Mix mix = mix_of(model, layer_span(model, model->lanes[slot]), step, time - model->starts[slot]);
    for (int unit = 0; unit < width; unit += LANES)
        AT(sums->layers + which * width + unit) +=
            sign * (mix.near * AT(mix.row + unit) + mix.far * AT(mix.row + width + unit));
}

INLINE void copy_sum(const Model *model, const Sums *from, int source, Sums *to, int target) {
    int width = model->width;
    to->linear[target] = from->linear[source];
    for (int unit = 0; unit < width; unit += LANES)
        AT(to->layers + target * width + unit) = AT(from->layers + source * width + unit);
}

/* The slicer's voltage for the first `count` sums. The others must hold finite numbers. */
static void finish(const Model *model, const Sums *sums, int count, float *volts) {
    int width = model->width, units = model->units, rows = count > LEAST_ROWS ? AT_ONCE : LEAST_ROWS;
    if (!width) {
        memcpy(volts, sums->linear, count * sizeof(float));
        return;
    }
    float hidden[AT_ONCE * MOST_WIDTH] ALIGNED, outer[AT_ONCE * MOST_UNITS] ALIGNED;
    for (int at = 0; at < rows * width; at += LANES)
        AT(hidden + at) = AT(sums->layers + at) * damping(AT(sums->layers + at));
    for (int row = 1; row <= rows; row++) hidden[row * width - 1] = 1;
    multiply(rows, width, units, plain(hidden, width), model->second, outer);
    for (int row = 0; row < count; row++) {
        Vector bent = all(0);
        for (int unit = 0; unit < units; unit += LANES) {
            Vector value = AT(outer + row * units + unit);
            bent += value * AT(model->last + unit) * damping(value);
        }
        volts[row] = sums->linear[row] + sums->layers[(row + 1) * width - 1] + total(bent);
    }
}

/* The first layer at AT_ONCE times, `stride` samples apart. */
INLINE void sum_over_time(const Model *model, int count, const Mix *mixes, int stride, Sums *sums) {
    long width = model->width;
    for (int unit = 0; unit < width; unit += LANES) {
        Vector layers[AT_ONCE];
        UNROLLED for (int time = 0; time < AT_ONCE; time++) layers[time] = AT(model->rest + unit);
        for (const Mix *mix = mixes; mix < mixes + count; mix++)
            UNROLLED for (int time = 0; time < AT_ONCE; time++) {
                layers[time] += mix->near * AT(mix->row + time * stride * width + unit);
                layers[time] += mix->far * AT(mix->row + (time * stride + 1) * width + unit);
            }
        UNROLLED for (int time = 0; time < AT_ONCE; time++) AT(sums->layers + time * width + unit) = layers[time];
    }
}

static void add_correction(const Model *model, int count, const int32_t *slots, const float *steps,
                           const int32_t *shifts, int first, int end, float *volts) {
    enum { RELISTED = SAMPLE_TICKS * 64 }; /* the table goes on for this long after an edge has settled */
    int stride = model->stride, listed = 0, first_knot = first, end_knot = MIN(end, WINDOW);
    if (stride > 1) {
        first_knot = model->first_knots[first / PADDING];
        end_knot = model->first_knots[(end - 1) / PADDING] + model->knots_a_block;
    }
    float coarse[WINDOW];
    Mix mixes[count + 1];
    Sums sums;
    memset(sums.linear, 0, sizeof sums.linear);
    for (int knot = first_knot; knot < end_knot; knot += AT_ONCE) {
        if ((knot - first_knot) * stride * SAMPLE_TICKS % RELISTED == 0)
            listed = list_mixes(model, count, slots, steps, shifts, knot * stride * SAMPLE_TICKS - TICKS / 2, mixes);
        if (stride == 1) sum_over_time(model, listed, mixes, 1, &sums); /* which reads each row once */
        else sum_over_time(model, listed, mixes, stride, &sums);
        finish(model, &sums, MIN(AT_ONCE, end_knot - knot), coarse + knot);
        for (int mix = 0; mix < listed; mix++) mixes[mix].row += AT_ONCE * stride * model->width;
    }
    if (stride == 1)
        for (int time = first; time < end_knot; time++) volts[time] += coarse[time];
    else
        for (int time = first / PADDING * PADDING; time < end; time += LANES) {
            const float *weights = model->knot_weights + time / PADDING * model->knots_a_block * PADDING;
            const float *near = coarse + model->first_knots[time / PADDING];
            Vector sum = AT(volts + time);
            for (int knot = 0; knot < model->knots_a_block; knot++)
                sum += near[knot] * AT(weights + knot * PADDING + time % PADDING);
            AT(volts + time) = sum;
        }
}

/* A pattern's voltage at the BER map's times from `first` to before `end`. `volts` has room for a TRACE. */
static void trace(const Model *model, const int8_t *symbols, const float *steps, const int32_t *shifts,
                  int first, int end, float *volts) {
    int32_t slots[model->length];
    int count = list_edges(model->length, steps, slots);
    const float *responses[count + 1];
    float sizes[count + 1];
    for (int edge = 0; edge < count; edge++) {
        int slot = slots[edge];
        responses[edge] = response_of(model, slot, steps[slot], -TICKS / 2 - shifts[slot]);
        sizes[edge] = fabsf(steps[slot]);
    }
    Vector feedback = all(fed_back(model, symbols));
    for (int start = first / PADDING * PADDING; start < end; start += PARTS * LANES) {
        Vector sums[PARTS];
        UNROLLED for (int part = 0; part < PARTS; part++) sums[part] = -feedback;
        for (int edge = 0; edge < count; edge++)
            UNROLLED for (int part = 0; part < PARTS; part++)
                sums[part] += sizes[edge] * AT(responses[edge] + start + part * LANES);
        UNROLLED for (int part = 0; part < PARTS; part++) AT(volts + start + part * LANES) = sums[part];
    }
    if (model->width) add_correction(model, count, slots, steps, shifts, first, end, volts);
}

void model_windows(const Model *model, int count, const int8_t *symbols, const int32_t *shifts, float *volts) {
    float steps[model->length], padded[TRACE];
    for (long row = 0; row < count; row++) {
        find_steps(model, symbols + row * model->length, steps);
        trace(model, symbols + row * model->length, steps, shifts + row * model->length, 0, WINDOW, padded);
        memcpy(volts + row * WINDOW, padded, WINDOW * sizeof(float));
    }
}
