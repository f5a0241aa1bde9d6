package dev.escapement.range.internal;

import dev.escapement.internal.concurrent.Saturating;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** Arithmetic on lists of spans: what a request lacks, and how that is grouped into fetches. */
final class Spans {
  private Spans() {}

  /** Returns the parts of a span that lie in none of some spans, which all overlap it. */
  static List<Span> gapsIn(Span span, List<Span> covered) {
    if (covered.isEmpty()) {
      return List.of(span);
    }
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

  /** Returns the parts of some ascending spans that lie in none of some others. */
  static List<Span> without(List<Span> spans, List<Span> others) {
    List<Span> rest = new ArrayList<>();
    for (Span span : spans) {
      rest.addAll(gapsIn(span, common(List.of(span), others)));
    }
    return rest;
  }

  /** Returns the parts that two lists of ascending spans share. */
  static List<Span> common(List<Span> spans, List<Span> others) {
    List<Span> shared = new ArrayList<>();
    for (Span span : spans) {
      for (Span other : others) {
        if (span.overlaps(other)) {
          shared.add(span.intersection(other));
        }
      }
    }
    return shared;
  }

  /** Returns the number of points in disjoint spans, saturating. */
  static long count(List<Span> spans) {
    long count = 0;
    for (Span span : spans) {
      count = Saturating.add(count, span.count());
    }
    return count;
  }

  /** Cuts a span into parts of at most {@code most} points. */
  static List<Span> split(Span span, long most) {
    List<Span> parts = new ArrayList<>();
    long first = span.first();
    while (new Span(first, span.last()).count() > most) {
      parts.add(new Span(first, first + most - 1));
      first += most;
    }
    parts.add(new Span(first, span.last()));
    return parts;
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
