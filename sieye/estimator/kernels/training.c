/* Steps of least squares for the network, by SOAP (Vyas et al., 2024): Adam in each layer's eigenbasis. */

/* Of the optimiser's moving averages. They are quick, since a whole training is some thousand steps. */
static const float MEAN_RATE = 0.1f, SQUARE_RATE = 0.02f, COVARIANCE_RATE = 0.05f;
/* Updating the covariances more often costs more than it gains, but for the first steps. */
enum { STEPS_A_COVARIANCE = 4, EARLY_STEPS = 40 };

static void transpose(int rows, int columns, const float *restrict values, float *restrict out) {
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++) out[column * rows + row] = values[row * columns + column];
}

static void blend(int count, float *restrict average, const float *restrict latest) {
    for (int at = 0; at < count; at++) average[at] += COVARIANCE_RATE * (latest[at] - average[at]);
}

static void optimise(const Layer *layer, int step, float step_size, float *scratch) {
    int rows = layer->rows, columns = layer->columns, size = rows * columns;
    float *half = scratch, *restrict whole = scratch + size, *restrict mean = layer->mean;
    float *restrict square = layer->square, *gradient = layer->gradient;
    if (step % STEPS_A_COVARIANCE == 0 || step < EARLY_STEPS) {
        transpose(rows, columns, gradient, half);
        multiply(rows, columns, rows, plain(gradient, columns), half, whole);
        blend(rows * rows, layer->row_covariance, whole);
        multiply(columns, rows, columns, transposed(gradient, columns), gradient, whole);
        blend(columns * columns, layer->column_covariance, whole);
    }
    multiply(rows, rows, columns, transposed(layer->left, rows), gradient, half);
    multiply(rows, columns, columns, plain(half, columns), layer->right, whole);
    step_size *= sqrtf(1 - powf(1 - SQUARE_RATE, step + 1));
    for (int at = 0; at < size; at++) {
        mean[at] += MEAN_RATE * (whole[at] - mean[at]);
        square[at] += SQUARE_RATE * (whole[at] * whole[at] - square[at]);
        whole[at] = step_size * mean[at] / (sqrtf(square[at]) + 1e-6f);
    }
    multiply(rows, rows, columns, plain(layer->left, rows), whole, half);
    multiply(rows, columns, columns, plain(half, columns), layer->right_transposed, whole);
    for (int at = 0; at < size; at += LANES) AT(layer->weights + at) -= AT(whole + at);
}

/* In place, leaving each value's slope. */
static void saturate(int count, float *values, float *slopes) {
    for (int at = 0; at < count; at += LANES) {
        Vector gain = damping(AT(values + at));
        AT(values + at) *= gain;
        AT(slopes + at) = gain * gain * gain;
    }
}

/* The last layer is its first row. `drawn` holds BATCH rows of the features for every step. `scratch` has
 * room for five arrays of BATCH rows, or of as many as the first layer has if that is more, of its longer side. */
void train(const Layer *first, const Layer *second, const Layer *last, int feature_count,
           const int16_t *features, float quantum, const float *targets, const int32_t *drawn, int first_step,
           int end_step, const float *step_sizes, float *scratch) {
    int inputs = first->rows, width = first->columns, units = second->columns;
    float *batch = scratch, *hidden = batch + BATCH * inputs, *slopes = hidden + BATCH * width;
    float *outer = slopes + BATCH * width, *d_outer = outer + BATCH * units, misses[BATCH];
    float backward[MOST_UNITS * MOST_WIDTH] ALIGNED;
    for (int step = first_step; step < end_step; step++) {
        const int32_t *rows = drawn + (long)step * BATCH;
        for (int row = 0; row < BATCH; row++) {
            const int16_t *packed = features + (long)rows[row] * feature_count;
            const int16_t *soon = features + (long)rows[MIN(row + 8, BATCH - 1)] * feature_count;
            for (int input = 0; input < feature_count; input += 32) __builtin_prefetch(soon + input);
            for (int input = 0; input < feature_count; input++) batch[row * inputs + input] = packed[input] * quantum;
            for (int input = feature_count; input < inputs; input++) batch[row * inputs + input] = 0;
        }
        multiply(BATCH, inputs, width, plain(batch, inputs), first->weights, hidden);
        for (int row = 0; row < BATCH; row++) misses[row] = hidden[(row + 1) * width - 1] - targets[rows[row]];
        saturate(BATCH * width, hidden, slopes);
        for (int row = 0; row < BATCH; row++) hidden[(row + 1) * width - 1] = 1;
        multiply(BATCH, width, units, plain(hidden, width), second->weights, outer);
        saturate(BATCH * units, outer, d_outer);
        memset(last->gradient, 0, units * sizeof(float));
        for (int row = 0; row < BATCH; row++) {
            Vector bent = all(0);
            for (int unit = 0; unit < units; unit += LANES)
                bent += AT(outer + row * units + unit) * AT(last->weights + unit);
            misses[row] += total(bent);
            for (int unit = 0; unit < units; unit += LANES) {
                AT(d_outer + row * units + unit) *= misses[row] * AT(last->weights + unit);
                AT(last->gradient + unit) += misses[row] * AT(outer + row * units + unit);
            }
        }
        multiply(width, BATCH, units, transposed(hidden, width), d_outer, second->gradient);
        float *d_sums = hidden;
        transpose(width, units, second->weights, backward);
        multiply(BATCH, units, width, plain(d_outer, units), backward, d_sums);
        for (int at = 0; at < BATCH * width; at += LANES) AT(d_sums + at) *= AT(slopes + at);
        for (int row = 0; row < BATCH; row++) d_sums[(row + 1) * width - 1] = misses[row];
        multiply(inputs, BATCH, width, transposed(batch, inputs), d_sums, first->gradient);
        optimise(first, step, step_sizes[step], scratch);
        optimise(second, step, step_sizes[step], scratch);
        optimise(last, step, step_sizes[step], scratch);
    }
}
