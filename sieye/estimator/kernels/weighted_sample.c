/* Weighted traces as depths on the voltage axis: their distributions, and the errors among them. */

enum { DEPTHS = VOLTAGE_LEVELS + 1 };

/* Fills the columns from `first` on. The axis starts at `origin` and rises by `step`. */
void trace_depths(const Space *space, int count, const int8_t *symbols, const float *z, const double *phase,
                  float origin, float step, int level, int first, int capacity, uint16_t *depths) {
    enum { GROUP = 32 }; /* a line of the processor's cache */
    float steps[space->model->length], volts[PADDED_WINDOW] ALIGNED, levels_a_swing = 1 / step;
    int32_t shifts[space->model->length];
    uint16_t own[GROUP][PADDED_WINDOW];
    for (int start = 0; start < count; start += GROUP) {
        int group = MIN(GROUP, count - start);
        for (int row = 0; row < group; row++) {
            Pattern pattern = pattern_at(space, symbols, z, phase, start + row);
            find_steps(space->model, pattern.symbols, steps);
            find_shifts(space, pattern, steps, shifts);
            trace(space->model, pattern.symbols, steps, shifts, volts);
            for (int time = 0; time < PADDED_WINDOW; time++) {
                float place = MAX((volts[time] - origin) * levels_a_swing + 1, 0.f);
                int under = (int)MIN(place, (float)VOLTAGE_LEVELS);
                own[row][time] = level ? under : VOLTAGE_LEVELS - under;
            }
        }
        for (long time = 0; time < WINDOW; time++)
            for (int row = 0; row < group; row++) depths[time * capacity + first + start + row] = own[row][time];
    }
}

/* At each time, the probability of each depth or less. */
void cumulate(const Sample *sample, double *chances) {
    enum { GROUP = 4 }; /* times whose sums need not wait for each other */
    for (long next = 0; next < WINDOW; next += GROUP) {
        long first = MIN(next, WINDOW - GROUP), capacity = sample->capacity;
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
        const uint16_t *depths = sample->depths + (long)places[column] * sample->capacity;
        const double *own = chances + places[column] * DEPTHS;
        double variance = 0, deviation = 0, upper = -INFINITY, lower = -INFINITY;
        memset(squares, 0, sizeof squares);
        for (int row = 0; row < sample->count; row++)
            squares[depths[row]] += sample->weights[row] * sample->weights[row];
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
        const uint16_t *own = sample->depths + (long)places[point] * sample->capacity;
        double sum[BLOCK] = {0}, square[BLOCK] = {0};
        for (int first = 0; first < sample->count; first += BLOCK) {
            int end = MIN(BLOCK, sample->count - first);
            if (!has_error(own + first, end, depths[point])) continue;
            for (int part = 0; part < end; part++) {
                double weight = sample->weights[first + part] * (own[first + part] <= depths[point]);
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
        const uint16_t *own = sample->depths + (long)places[point] * sample->capacity;
        rows[point] = 0;
        for (int first = 0; first < sample->count && sum <= reached[point]; first += BLOCK) {
            int end = MIN(first + BLOCK, sample->count);
            if (!has_error(own + first, end - first, depths[point])) continue;
            for (int row = first; row < end && sum <= reached[point]; row++)
                if (own[row] <= depths[point]) rows[point] = row, sum += sample->weights[row];
        }
    }
}
