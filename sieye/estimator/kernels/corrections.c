/* Moving a BER map's contours by what the replays have shown. */

/* In place, for `count` rows of cumulative chances: the contour whose chance has the logarithm of a knot loses
 * `depths[row, knot]` levels. Between the knots and between the levels, all is straight in that logarithm. */
void move_contours(int count, double *chances, int knot_count, const double *knots, const double *depths) {
    double logs[VOLTAGE_LEVELS], places[VOLTAGE_LEVELS];
    for (int row = 0; row < count; row++, chances += VOLTAGE_LEVELS, depths += knot_count) {
        for (int level = 0, knot = 0; level < VOLTAGE_LEVELS; level++) {
            int is_same = level && chances[level] == chances[level - 1];
            logs[level] = is_same ? logs[level - 1] : log(chances[level] + 1e-300);
            while (knot < knot_count - 2 && knots[knot + 1] < logs[level]) knot++;
            double share = CLIP((logs[level] - knots[knot]) / (knots[knot + 1] - knots[knot]), 0, 1);
            places[level] = level - (depths[knot] + share * (depths[knot + 1] - depths[knot]));
            if (level) places[level] = MAX(places[level], places[level - 1] + 1e-9);
        }
        double last = NAN;
        for (int level = 0, below = 0; level < VOLTAGE_LEVELS; level++) {
            while (below < VOLTAGE_LEVELS - 2 && places[below + 1] < level) below++;
            double share = CLIP((level - places[below]) / (places[below + 1] - places[below]), 0, 1);
            double moved = logs[below] + share * (logs[below + 1] - logs[below]);
            chances[level] = moved == last ? chances[level - 1] : exp(moved);
            last = moved;
        }
    }
}
