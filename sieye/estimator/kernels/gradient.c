/* How a pattern's voltage changes with each symbol and each edge's shift, by finite differences. */

/* A symbol goes to the further of the outer levels, and an edge `nudge` ticks either way. */
void pattern_gradients(const Space *space, int count, const int8_t *symbols, const float *z,
                       const double *phase, const int32_t *times, int nudge, float *per_symbol,
                       float *per_tick) {
    enum { SAME, CHANGED, LATER, EARLIER, TRIED };
    const Model *model = space->model;
    int length = model->length, top = model->levels - 1;
    float steps[length], volts[AT_ONCE];
    int32_t shifts[length];
    int8_t others[length];
    Sums sums = {0};
    for (int row = 0; row < count; row++, per_symbol += length, per_tick += length) {
        Pattern pattern = pattern_at(space, symbols, z, phase, row);
        Clocks clocks = clocks_of(space, pattern.phase);
        int time = times[row];
        find_steps(model, pattern.symbols, steps);
        find_shifts(space, pattern, steps, shifts);
        sum_edges(model, pattern.symbols, steps, shifts, time, &sums, SAME);
        memcpy(others, pattern.symbols, length);
        for (int slot = 0; slot < length; slot++) {
            int own = others[slot], further = 2 * own < top ? top : 0;
            copy_sum(model, &sums, SAME, &sums, CHANGED);
            others[slot] = further;
            sums.linear[CHANGED] += fed_back(model, pattern.symbols) - fed_back(model, others);
            for (int edge = first_touched(model, slot); edge < end_of_touched(model, slot); edge++) {
                float step = step_at(model, others, edge);
                int shift = shift_of(space, edge, step, pattern.z[edge], clocks);
                add_edge(model, edge, steps[edge], time - shifts[edge], -1, &sums, CHANGED);
                add_edge(model, edge, step, time - shift, 1, &sums, CHANGED);
            }
            others[slot] = own;
            copy_sum(model, &sums, SAME, &sums, LATER);
            add_edge(model, slot, steps[slot], time - shifts[slot], -1, &sums, LATER);
            copy_sum(model, &sums, LATER, &sums, EARLIER);
            add_edge(model, slot, steps[slot], time - shifts[slot] - nudge, 1, &sums, LATER);
            add_edge(model, slot, steps[slot], time - shifts[slot] + nudge, 1, &sums, EARLIER);
            finish(model, &sums, TRIED, volts);
            per_symbol[slot] = slot == model->bit ? 0 : (volts[CHANGED] - volts[SAME]) * top / (further - own);
            per_tick[slot] = (volts[LATER] - volts[EARLIER]) / (2 * nudge);
        }
    }
}
