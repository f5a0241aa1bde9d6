package dev.escapement.events;

/** What the objects around the data take on a 64-bit JVM, for statistics and the memory cap. */
final class Footprint {
  /** An array's header, and the reference to it. */
  static final long ARRAY = 24;

  /** The small objects of an empty window. */
  static final long WINDOW = 600;

  /** The small objects of an empty index. */
  static final long INDEX = 320;

  /** The small objects of a measure in a window. */
  static final long MEASURE = 48;

  static final long RETRACTION = 72;

  /** The cost of growth beyond a structural limit. Sums of it do not overflow. */
  static final long IMPOSSIBLE = 1L << 44;

  private Footprint() {}
}
