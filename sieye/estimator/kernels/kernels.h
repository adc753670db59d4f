/* All that Python sees. binding.py reads these declarations, so each has the form `type name` or `type *name`.
 *
 * Voltages are in swings and times in ticks. Arrays are contiguous, and a pattern is a row of each of
 * `symbols`, `z` and `phase`. No kernel allocates or keeps anything, so any may run in several threads.
 */
#include <stdint.h>

enum {
    TICKS = 1024,
    SAMPLE_TICKS = 8,
    WINDOW = 257,       /* the BER map's times, from half a UI before the symbol */
    VOLTAGE_LEVELS = 1536,
    PADDING = 16,       /* a padded size is a multiple of this */
    PANEL = 32,         /* tilts, and patterns, that are weighed at once */
    BATCH = 256,        /* rows in a step of training */
    MOST_WIDTH = 96,    /* of the first layer, with its linear path */
    MOST_UNITS = 48,    /* of the second */
};

/* See LinkModel and Slots. */
typedef struct {
    int length, bit, levels;
    const int32_t *lanes, *starts;
    const uint8_t *is_first;
    int taken, first_reached;
    const int32_t *neighbours;
    const float *amplitudes;
    int dfe_taps;
    const float *feedback;
    const float *linear;
    const int32_t *linear_spans;
    int width, units, stride; /* the width is 0 without a correction, and the units are padded */
    const float *layer;
    const int32_t *layer_spans;
    const float *rest, *second, *last;
    int knots_a_block; /* the correction is interpolated to PADDING times at once */
    const int32_t *first_knots;
    const float *knot_weights;
} Model;

/* See PatternSpace. All but `limit` (in σ) and `shares` are in ticks, with a value for each slot. */
typedef struct {
    const Model *model;
    int slicer, phases, has_pj;
    float limit, skew;
    const float *sigmas, *pj_sines, *pj_cosines, *dcds, *is_offset, *shares;
} Space;

/* See Tilts. Each table of divergences has `points` values, evenly up to its `most`. */
typedef struct {
    const Space *space;
    int timed_count, points;
    const int32_t *timed;
    double limit, most_odds, most_shift, most_concentration;
    const double *symbol_divergences, *z_divergences, *phase_divergences;
} Family;

/* See WeightedSample. `depths` has a row of `capacity` for each time. The times from `first_time` to before
 * `end_time` have `count` patterns, and the others have `early_count`. */
typedef struct {
    int capacity, first_time, end_time, count, early_count;
    uint16_t *depths;
    const double *weights, *early_weights;
} Sample;

/* One layer in training, with its optimiser's state. Both sizes are padded. */
typedef struct {
    int rows, columns;
    float *weights, *gradient, *row_covariance, *column_covariance, *mean, *square;
    const float *left, *right, *right_transposed;
} Layer;

/* model.c */
void model_windows(const Model *model, int count, const int8_t *symbols, const int32_t *shifts, float *volts);

/* patterns.c */
void pattern_shifts(const Space *space, int count, const int8_t *symbols, const float *z, const double *phase,
                    int32_t *shifts);
void pattern_volts(const Space *space, int count, const int8_t *symbols, const float *z, const double *phase,
                   const int32_t *times, float *volts);

/* descent.c */
void descend(const Space *space, int count, int8_t *symbols, float *z, double *phase, const int32_t *times,
             const float *signs, int slot_count, const int32_t *slots, int turns_phases, int sweeps,
             const float *steps, int kicks, uint64_t seed);

/* gradient.c */
void pattern_gradients(const Space *space, int count, const int8_t *symbols, const float *z,
                       const double *phase, const int32_t *times, int nudge, float *per_symbol,
                       float *per_tick);

/* design_points.c */
void scatter(const Space *space, int count, int8_t *symbols, float *z, double *phase, int symbol, uint64_t seed);
void scale_to_radii(const Space *space, int count, const int8_t *symbols, float *z, const float *radii);
void evolve(const Space *space, int count, int8_t *symbols, float *z, double *phase, float *depths,
            const int32_t *times, const float *radii, int steps, uint64_t seed);

/* markov_chains.c */
void run_chains(const Space *space, int count, int8_t *symbols, float *z, double *phase, const int32_t *times,
                const float *limits, double *means, uint64_t seed);

/* proposals.c */
void draw(const Family *family, int tilt_count, const double *tilts, const int32_t *counts,
          const double *read_chances, int8_t *symbols, float *z, uint64_t seed);
void add_densities(const Family *family, int count, const int8_t *symbols, const float *z, const double *phase,
                   int panel_count, const float *panels, float *scratch, double *densities);
void stretch(const Family *family, int tilt_count, double *tilts, const double *divergences);

/* weighted_sample.c */
void trace_depths(const Space *space, int count, const int8_t *symbols, const float *z, const double *phase,
                  float origin, float step, int level, const Sample *sample);
void cumulate(const Sample *sample, double *chances);
void find_depths(int rows, const double *chances, int count, const double *wanted, int32_t *depths);
void depth_ranges(const Sample *sample, const double *chances, int place_count, const int32_t *places,
                  int count, const double *wanted, int32_t *ranges);
void weigh_errors(const Sample *sample, int count, const int32_t *places, const int32_t *depths, double *sums,
                  double *squares);
void pick_errors(const Sample *sample, int count, const int32_t *places, const int32_t *depths,
                 const double *reached, int32_t *rows);

/* training.c */
void train(const Layer *first, const Layer *second, const Layer *last, int feature_count,
           const int16_t *features, float quantum, const float *targets, const int32_t *drawn, int first_step,
           int end_step, const float *step_sizes, float *scratch);

/* records.c */
void add_edges(int count, const double *amplitudes, const int32_t *first_ticks, int ages, int width,
               const float *table, int samples, float *signals);
void pack_inputs(int count, const int32_t *places, int size, const float *signals, int lag_count,
                 const int32_t *offsets, int inputs, const float *projection, float quantum, int16_t *packed);

/* corrections.c */
void move_contours(int count, double *chances, int knot_count, const double *knots, const double *depths);
