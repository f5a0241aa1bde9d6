package dev.escapement.internal.sizing;

/** The misses of one miniature beside those of the real cache, over several spans of the past. */
final class MissCounts {
  /** How far back counts reach. Each span fades at a pace of its own. */
  enum Span {
    LONG,
    SHORT,
    /** What the memory budget goes by. */
    BUDGET
  }

  /** Counts in which each sampled key stands for all that it represents. */
  static final class Counts {
    /** Of all keys. */
    double reads;

    double realMisses;

    /** Of the sampled keys. */
    double ownSampledMisses;

    double realSampledMisses;

    /**
     * Returns the miniature's share of misses. The real cache's is known exactly, so the sample
     * only has to tell the difference, and a hot key in it or out of it changes nothing.
     */
    double missRate() {
      double misses =
          ownSampledMisses < realSampledMisses
              ? realMisses * ownSampledMisses / realSampledMisses
              : realMisses + ownSampledMisses - realSampledMisses;
      return Math.min(1, misses / reads);
    }

    /** Keeps a share of these counts, and adds others. */
    void set(double kept, Counts added) {
      reads = kept * reads + added.reads;
      realMisses = kept * realMisses + added.realMisses;
      ownSampledMisses = kept * ownSampledMisses + added.ownSampledMisses;
      realSampledMisses = kept * realSampledMisses + added.realSampledMisses;
    }
  }

  private static final Counts NOTHING = new Counts();

  private final Counts[] spans = {new Counts(), new Counts(), new Counts()};
  private final Counts pending = new Counts();

  /** Notes the read of a sampled key. */
  void add(double scale, boolean ownHit, boolean realHit) {
    pending.ownSampledMisses += ownHit ? 0 : scale;
    pending.realSampledMisses += realHit ? 0 : scale;
  }

  /** Takes in the real cache's counts since the last call. */
  void settle(long reads, long realMisses) {
    pending.reads = (double) reads;
    pending.realMisses = (double) realMisses;
    for (Counts span : spans) {
      span.set(1, pending);
    }
    pending.set(0, NOTHING);
  }

  Counts of(Span span) {
    return switch (span) {
      case LONG -> spans[0];
      case SHORT -> spans[1];
      case BUDGET -> spans[2];
    };
  }

  void fade(Span span, double kept) {
    of(span).set(kept, NOTHING);
  }
}
