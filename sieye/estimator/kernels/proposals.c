/* The family of tilts: drawing from one, a mixture's density, and a tilt's length. */

INLINE long tilt_size(const Family *family) { return 2 * (family->space->model->length + family->space->phases); }

/* One column of a Latin hypercube: a uniform value in each of `count` equal parts, in random order. */
INLINE void stratify(Random *random, int count, double *values) {
    double part = 1.0 / count;
    for (int index = 0; index < count; index++) {
        uint64_t bits = next_bits(random);
        int other = (int)((bits >> 32) * (index + 1) >> 32);
        values[index] = 0;
        values[index] = values[other];
        values[other] = (index + ((uint32_t)bits + 0.5) * 0x1p-32) * part;
    }
}

static void draw_symbols(int levels, const double *chances, int count, Random *random, int8_t *symbols,
                         long stride) {
    double values[count], at_least[levels], sum = 0;
    for (int level = levels - 1; level >= 0; level--) at_least[level] = sum += chances[level];
    stratify(random, count, values);
    for (int row = 0; row < count; row++) {
        int symbol = 0;
        for (int level = 1; level < levels; level++) symbol += values[row] * sum < at_least[level];
        symbols[row * stride] = symbol;
    }
}

/* Through the lower tail, where small probabilities keep their digits. */
static void draw_shifted(double shift, double limit, int count, Random *random, float *z, long stride) {
    double values[count], size = fabs(shift), low = normal_cdf(-limit - size), high = normal_cdf(limit - size);
    stratify(random, count, values);
    for (int row = 0; row < count; row++) {
        double value = size + normal_quantile(low + (high - low) * values[row]);
        z[row * stride] = (float)(copysign(1, shift) * CLIP(value, -limit, limit));
    }
}

/* The symbols and the RJ of `counts` patterns from each tilt. The symbol that is read has `read_chances`. */
void draw(const Family *family, int tilt_count, const double *tilts, const int32_t *counts,
          const double *read_chances, int8_t *symbols, float *z, uint64_t seed) {
    const Model *model = family->space->model;
    long length = model->length;
    double chances[model->levels], cut = normal_cdf(-family->limit);
    for (int tilt = 0; tilt < tilt_count; tilt++, tilts += tilt_size(family)) {
        int count = counts[tilt];
        for (int slot = 0, timed = 0; slot < length && count; slot++) {
            double odds = exp(tilts[slot] / (model->levels - 1));
            chances[0] = 1;
            for (int level = 1; level < model->levels; level++) chances[level] = odds * chances[level - 1];
            draw_symbols(model->levels, slot == model->bit ? read_chances : chances, count, &seed,
                         symbols + slot, length);
            if (timed < family->timed_count && family->timed[timed] == slot) {
                draw_shifted(tilts[length + slot], family->limit, count, &seed, z + slot, length);
                timed++;
            } else
                for (int row = 0; row < count; row++)
                    z[row * length + slot] = truncated_normal(&seed, cut, (float)family->limit);
        }
        symbols += count * length, z += count * length;
    }
}

/* The tilted statistics, which edges there are, and a 1. An idle slot's RJ is so integrated out, which spares
 * the weights its noise. */
static void density_terms(const Family *family, Pattern pattern, float *restrict terms) {
    const Space *space = family->space;
    int length = space->model->length, timed = family->timed_count;
    float steps[length], a_level = 1.f / (space->model->levels - 1);
    float *z = terms + length, *phasors = z + timed, *edges = phasors + 2 * space->phases;
    find_steps(space->model, pattern.symbols, steps);
    for (int slot = 0; slot < length; slot++) terms[slot] = pattern.symbols[slot] * a_level - 0.5f;
    for (int which = 0; which < timed; which++) {
        edges[which] = steps[family->timed[which]] != 0;
        z[which] = edges[which] * pattern.z[family->timed[which]];
    }
    for (int which = 0; which < space->phases; which++) {
        phasors[2 * which] = cosf((float)pattern.phase[which]);
        phasors[2 * which + 1] = sinf((float)pattern.phase[which]);
    }
    edges[timed] = 1;
}

/* `panels[panel, term, tilt]` are the terms' factors. `scratch` is zeros, for the terms of PANEL patterns. */
void add_densities(const Family *family, int count, const int8_t *symbols, const float *z, const double *phase,
                   int panel_count, const float *panels, float *scratch, double *densities) {
    /* Within these logarithms, single-precision sums neither overflow nor turn to slow denormal numbers. */
    const Vector least = all(-40), most = all(75);
    const Space *space = family->space;
    long terms = space->model->length + 2 * (family->timed_count + space->phases) + 1;
    float logs[PANEL * PANEL] ALIGNED;
    for (int first = 0; first < count; first += PANEL) {
        int group = MIN(PANEL, count - first);
        Vector sums[PANEL] = {{0}};
        for (int row = 0; row < group; row++)
            density_terms(family, pattern_at(space, symbols, z, phase, first + row), scratch + row * terms);
        for (int panel = 0; panel < panel_count; panel++) {
            multiply(PANEL, terms, PANEL, plain(scratch, terms), panels + panel * terms * PANEL, logs);
            for (int row = 0; row < group; row++)
                for (int tilt = 0; tilt < PANEL; tilt += LANES) {
                    Vector value = AT(logs + row * PANEL + tilt);
                    sums[row] += exponential(where(value < least, least, where(value > most, most, value)));
                }
        }
        for (int row = 0; row < group; row++) densities[first + row] += total(sums[row]);
    }
}

INLINE double look_up(const double *table, int points, double share) {
    double place = (share < 1 ? share : 1) * (points - 1);
    int cell = MIN((int)place, points - 2);
    return table[cell] + (place - cell) * (table[cell + 1] - table[cell]);
}

/* The Kullback-Leibler divergence of a scaled and capped tilt from the true distribution, in nats. */
static double divergence_of(const Family *family, const double *tilt, double scale) {
    int length = family->space->model->length, points = family->points;
    double sum = 0, of_odds = scale / family->most_odds, of_shift = scale / family->most_shift;
    for (int slot = 0; slot < length; slot++)
        sum += look_up(family->symbol_divergences, points, fabs(tilt[slot]) * of_odds);
    for (int which = 0; which < family->timed_count; which++)
        sum += look_up(family->z_divergences, points, fabs(tilt[length + family->timed[which]]) * of_shift);
    for (const double *phasor = tilt + 2 * length; phasor < tilt + tilt_size(family); phasor += 2)
        sum += look_up(family->phase_divergences, points,
                       hypot(phasor[0], phasor[1]) * scale / family->most_concentration);
    return sum;
}

/* Scales each tilt, whose greatest part is 1, so that it has that divergence once it is capped. */
void stretch(const Family *family, int tilt_count, double *tilts, const double *divergences) {
    enum { LEAST_LOG_SCALE = -3, MOST_LOG_SCALE = 9, BISECTIONS = 8 }; /* which find it to within 3 % */
    for (int tilt = 0; tilt < tilt_count; tilt++, tilts += tilt_size(family)) {
        double low = LEAST_LOG_SCALE, high = MOST_LOG_SCALE;
        for (int step = 0; step < BISECTIONS; step++) {
            double middle = (low + high) / 2;
            *(divergence_of(family, tilts, exp(middle)) > divergences[tilt] ? &high : &low) = middle;
        }
        double scale = exp((low + high) / 2);
        for (int part = 0; part < tilt_size(family); part++) tilts[part] *= scale;
    }
}
