/* From a simulated stream's edges to its signals, and from those to the network's inputs. */

/* Adds one lane to `signals[sample, signal]`. `table[direction, age, signal]` has a row a tick, and an edge's
 * first is due at its `first_ticks`. The first amplitude has lasted for ever. */
void add_edges(int count, const double *amplitudes, const int32_t *first_ticks, int ages, int width,
               const float *table, int samples, float *signals) {
    const float *settled = table + (2L * ages - 1) * width;
    long done = 0; /* up to this sample, the edges that are past the table have been added */
    for (int bit = 1; bit <= count; bit++) {
        long end = samples;
        if (bit < count) {
            float step = (float)(amplitudes[bit] - amplitudes[bit - 1]);
            if (step == 0) continue;
            const float *rows = table + (long)(step > 0) * ages * width;
            long age, sample = MAX(first_ticks[bit] + SAMPLE_TICKS - 1, 0) / SAMPLE_TICKS;
            for (; (age = sample * SAMPLE_TICKS - first_ticks[bit]) < ages && sample < samples; sample++)
                for (int signal = 0; signal < width; signal++)
                    signals[sample * width + signal] += fabsf(step) * rows[age * width + signal];
            end = MIN(sample, samples);
        }
        for (; done < end; done++)
            for (int signal = 0; signal < width; signal++)
                signals[done * width + signal] += (float)amplitudes[bit - 1] * settled[signal];
    }
}

/* A row for each of `places` in the flat signals: those at its `offsets` and a 1, times the projection, whose
 * columns are padded, in whole quanta. */
void pack_inputs(int count, const int32_t *places, int size, const float *signals, int lag_count,
                 const int32_t *offsets, int inputs, const float *projection, float quantum, int16_t *packed) {
    enum { GROUP = 16 };
    int columns = (inputs + PADDING - 1) / PADDING * PADDING;
    float lagged[GROUP][lag_count + 1], projected[GROUP * columns], gain = 1 / quantum;
    for (long first = 0; first < count; first += GROUP) {
        for (int row = 0; row < GROUP; row++) {
            int place = places[MIN(first + row, count - 1)];
            for (int lag = 0; lag < lag_count; lag++) lagged[row][lag] = signals[CLIP(place + offsets[lag], 0, size - 1)];
            lagged[row][lag_count] = 1;
        }
        multiply(GROUP, lag_count + 1, columns, plain(*lagged, lag_count + 1), projection, projected);
        for (int row = 0; row < MIN(GROUP, count - first); row++)
            for (int input = 0; input < inputs; input++) {
                float quanta = MAX(projected[row * columns + input] * gain, -32767.f);
                packed[(first + row) * inputs + input] = (int16_t)(MIN(quanta, 32767.f) + copysignf(0.5f, quanta));
            }
    }
}
