package dev.escapement.internal.sizing;

import dev.escapement.internal.sizing.MissCounts.Span;
import java.util.List;

/**
 * Decides how far back a curve looks. A long span makes it steady. A short one runs beside that,
 * and takes its place when the two have disagreed for a while, since the load has then changed.
 */
final class CurveAging {
  // In reads for each entry that the cache holds.
  private static final double SHORT = 8;
  private static final double LONG = 1000;
  private static final double PATIENCE = 16;

  /** A smaller cache counts as this large, since fewer reads would tell too little. */
  private static final long FEWEST_ENTRIES = 2000;

  /** The spans disagree if their hit rates at some size are this far apart. */
  private static final double FAR = 0.07;

  /** The long span also fades with time, as long as it has more reads than the short one. */
  private static final double LONG_SECONDS = 1800;

  private double disagreement;

  /** Ages the counts, so that old traffic weighs less. */
  void age(List<Miniature> row, long entries, long reads, double seconds) {
    double passed = (double) reads / Math.max(FEWEST_ENTRIES, entries);
    double shortKept = Math.exp(-passed / SHORT);
    double longKept = Math.max(shortKept, Math.exp(-passed / LONG - seconds / LONG_SECONDS));
    boolean far = false;
    for (Miniature each : row) {
      MissCounts tally = each.tally;
      far |= Math.abs(tally.of(Span.LONG).missRate() - tally.of(Span.SHORT).missRate()) > FAR;
      tally.fade(Span.SHORT, shortKept);
      tally.fade(Span.LONG, longKept);
    }
    disagreement = far ? disagreement + passed : 0;
    if (disagreement > PATIENCE) {
      disagreement = 0;
      row.forEach(each -> each.tally.of(Span.LONG).set(0, each.tally.of(Span.SHORT)));
    }
  }
}
