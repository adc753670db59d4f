/* One unit of compilation, so that the small functions are inlined across files. */
#include <math.h>
#include <string.h>

#include "kernels.h"

#include "vectors.c"
#include "random.c"

#include "model.c"
#include "patterns.c"

#include "corrections.c"
#include "descent.c"
#include "design_points.c"
#include "gradient.c"
#include "markov_chains.c"
#include "proposals.c"
#include "records.c"
#include "training.c"
#include "weighted_sample.c"
