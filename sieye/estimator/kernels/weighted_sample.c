/* Weighted traces as depths on the voltage axis: their distributions, and the errors among them. */

enum { DEPTHS = VOLTAGE_LEVELS + 1 };

/* The traces that were worked out at one time. */
typedef struct {
    int count;
    const uint16_t *depths;
    const double *weights;
} Row;

INLINE Row row_at(const Sample *sample, long time) {
    const uint16_t *depths = sample->depths + time * sample->capacity;
    if (sample->first_time <= time && time < sample->end_time) return (Row){sample->count, depths, sample->weights};
    return (Row){sample->early_count, depths, sample->early_weights};
}

/* Fills the columns after the sample's. The axis starts at `origin` and rises by `step`. */
void trace_depths(const Space *space, int count, const int8_t *symbols, const float *z, const double *phase,
                  float origin, float step, int level, const Sample *sample) {
    enum { GROUP = 32 }; /* a line of the processor's cache */
    float steps[space->model->length], volts[TRACE] ALIGNED, levels_a_swing = 1 / step;
    int32_t shifts[space->model->length];
    int first = sample->first_time, end = sample->end_time;
    uint16_t own[GROUP][WINDOW], *depths = sample->depths + sample->count;
    for (int start = 0; start < count; start += GROUP) {
        int group = MIN(GROUP, count - start);
        for (int row = 0; row < group; row++) {
            Pattern pattern = pattern_at(space, symbols, z, phase, start + row);
            find_steps(space->model, pattern.symbols, steps);
            find_shifts(space, pattern, steps, shifts);
            trace(space->model, pattern.symbols, steps, shifts, first, end, volts);
            for (int time = first; time < end; time++) {
                float place = MAX((volts[time] - origin) * levels_a_swing + 1, 0.f);
                int under = (int)MIN(place, (float)VOLTAGE_LEVELS);
                own[row][time] = level ? under : VOLTAGE_LEVELS - under;
            }
        }
        for (long time = first; time < end; time++)
            for (int row = 0; row < group; row++) depths[time * sample->capacity + start + row] = own[row][time];
    }
}

/* At each time that has all the patterns, the probability of each depth or less. */
void cumulate(const Sample *sample, double *chances) {
    enum { GROUP = 4 }; /* times whose sums need not wait for each other */
    for (long next = sample->first_time; next < sample->end_time; next += GROUP) {
        long first = MIN(next, sample->end_time - GROUP), capacity = sample->capacity;
        double *rows = chances + first * DEPTHS, sums[GROUP] = {0};
        const uint16_t *depths = sample->depths + first * capacity;
        memset(rows, 0, GROUP * DEPTHS * sizeof(double));
        for (int column = 0; column < sample->count; column++) {
            double weight = sample->weights[column];
            UNROLLED for (int row = 0; row < GROUP; row++)
                rows[row * DEPTHS + depths[row * capacity + column]] += weight;
        }
        for (int depth = 0; depth < DEPTHS; depth++)
            UNROLLED for (int row = 0; row < GROUP; row++)
                rows[row * DEPTHS + depth] = sums[row] += rows[row * DEPTHS + depth];
    }
}

INLINE int first_reaching(const double *chances, double wanted) {
    int low = 0, high = DEPTHS;
    while (low < high) {
        int middle = (low + high) / 2;
        if (chances[middle] < wanted) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* `depths[wanted, row]`: the least whose chance is the wanted one. */
void find_depths(int rows, const double *chances, int count, const double *wanted, int32_t *depths) {
    for (int row = 0; row < rows; row++)
        for (int which = 0; which < count; which++)
            depths[which * rows + row] = first_reaching(chances + row * DEPTHS, wanted[which]);
}

/* `ranges[wanted, place]`: how many depths have a chance within one standard error of the wanted one. */
void depth_ranges(const Sample *sample, const double *chances, int place_count, const int32_t *places,
                  int count, const double *wanted, int32_t *ranges) {
    double squares[DEPTHS], most[DEPTHS], least[DEPTHS];
    for (int column = 0; column < place_count; column++) {
        Row traces = row_at(sample, places[column]);
        const double *own = chances + places[column] * DEPTHS;
        double variance = 0, deviation = 0, upper = -INFINITY, lower = -INFINITY;
        memset(squares, 0, sizeof squares);
        for (int row = 0; row < traces.count; row++)
            squares[traces.depths[row]] += traces.weights[row] * traces.weights[row];
        for (int depth = 0; depth < DEPTHS; depth++) {
            if (squares[depth] > 0) deviation = sqrt(variance += squares[depth]);
            most[depth] = upper = MAX(upper, own[depth] + deviation);
            least[depth] = lower = MAX(lower, own[depth] - deviation);
        }
        for (int which = 0; which < count; which++)
            ranges[which * place_count + column] =
                first_reaching(least, wanted[which]) - first_reaching(most, wanted[which]);
    }
}

/* Few patterns are in error, so most are passed over in blocks. */
enum { BLOCK = 32 };

INLINE int has_error(const uint16_t *depths, int count, int depth) {
    uint16_t least = UINT16_MAX;
    if (count < BLOCK) return 1;
    for (int at = 0; at < BLOCK; at++) least = MIN(least, depths[at]);
    return least <= depth;
}

/* For each point, the weight of the patterns that are in error there, and the sum of their squares. */
void weigh_errors(const Sample *sample, int count, const int32_t *places, const int32_t *depths, double *sums,
                  double *squares) {
    for (int point = 0; point < count; point++) {
        Row traces = row_at(sample, places[point]);
        double sum[BLOCK] = {0}, square[BLOCK] = {0};
        for (int first = 0; first < traces.count; first += BLOCK) {
            int end = MIN(BLOCK, traces.count - first);
            if (!has_error(traces.depths + first, end, depths[point])) continue;
            for (int part = 0; part < end; part++) {
                double weight = traces.weights[first + part] * (traces.depths[first + part] <= depths[point]);
                sum[part] += weight, square[part] += weight * weight;
            }
        }
        sums[point] = squares[point] = 0;
        for (int part = 0; part < BLOCK; part++) sums[point] += sum[part], squares[point] += square[part];
    }
}

/* For each point, the pattern at which the errors' weight so far has `reached` so much. */
void pick_errors(const Sample *sample, int count, const int32_t *places, const int32_t *depths,
                 const double *reached, int32_t *rows) {
    for (int point = 0; point < count; point++) {
        double sum = 0;
        Row traces = row_at(sample, places[point]);
        rows[point] = 0;
        for (int first = 0; first < traces.count && sum <= reached[point]; first += BLOCK) {
            int end = MIN(first + BLOCK, traces.count);
            if (!has_error(traces.depths + first, end - first, depths[point])) continue;
            for (int row = first; row < end && sum <= reached[point]; row++)
                if (traces.depths[row] <= depths[point]) rows[point] = row, sum += traces.weights[row];
        }
    }
}
