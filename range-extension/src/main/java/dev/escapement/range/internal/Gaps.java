package dev.escapement.range.internal;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** Finds what a request lacks, and groups it into fetches. */
final class Gaps {
  private Gaps() {}

  /** Returns the parts of a span that lie in none of some spans, which all overlap it. */
  static List<Span> in(Span span, List<Span> covered) {
    List<Span> ascending = new ArrayList<>(covered);
    ascending.sort(Comparator.comparingLong(Span::first));
    List<Span> gaps = new ArrayList<>();
    long next = span.first();
    for (Span part : ascending) {
      if (next < part.first()) {
        gaps.add(new Span(next, part.first() - 1));
      }
      if (part.last() >= span.last()) {
        return gaps;
      }
      next = Math.max(next, part.last() + 1);
    }
    gaps.add(new Span(next, span.last()));
    return gaps;
  }

  /**
   * Joins ascending gaps that have at most {@code within} points between them, and then the nearest
   * others until at most {@code limit} spans are left.
   */
  static List<Span> join(List<Span> gaps, long within, int limit) {
    if (gaps.size() < 2) {
      return gaps;
    }
    boolean[] startsSpan = new boolean[gaps.size()];
    startsSpan[0] = true;
    IntStream.range(1, gaps.size())
        .filter(i -> pointsBefore(gaps, i) > within)
        .boxed()
        .sorted(Comparator.<Integer>comparingLong(i -> pointsBefore(gaps, i)).reversed())
        .limit(limit - 1L)
        .forEach(i -> startsSpan[i] = true);
    List<Span> joined = new ArrayList<>();
    for (int i = 0; i < gaps.size(); i++) {
      Span gap = gaps.get(i);
      joined.add(startsSpan[i] ? gap : joined.remove(joined.size() - 1).hull(gap));
    }
    return joined;
  }

  private static long pointsBefore(List<Span> gaps, int index) {
    long points = gaps.get(index).first() - gaps.get(index - 1).last() - 1;
    return points < 0 ? Long.MAX_VALUE : points;
  }
}
