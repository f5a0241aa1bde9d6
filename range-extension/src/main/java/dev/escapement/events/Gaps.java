package dev.escapement.events;

import dev.escapement.internal.concurrent.Saturating;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Stretches of time, in order and apart. Immutable. To stay few, the nearest two are joined, so the
 * set may hold more time than was put in, but never less.
 */
record Gaps(List<Gap> list) {
  static final Gaps NONE = new Gaps(List.of());
  static final int MOST = 128;

  /** The time from one instant until just before another. */
  record Gap(Instant from, Instant until) {
    static final Gap ALWAYS = new Gap(Instant.MIN, Instant.MAX);

    /** No query reaches the last of all instants, so its gap can be empty. */
    static Gap at(Instant time) {
      return new Gap(time, time.equals(Instant.MAX) ? time : time.plusNanos(1));
    }

    Gap intersection(Gap other) {
      return new Gap(later(from, other.from), earlier(until, other.until));
    }

    boolean isEmpty() {
      return !from.isBefore(until);
    }
  }

  Gaps with(Gap added) {
    if (added.isEmpty()) {
      return this;
    }
    Gap all = added;
    int first = countEndedBy(added.from);
    if (first < list.size() && span(list.get(first), added).equals(list.get(first))) {
      return this;
    }
    if (first > 0 && list.get(first - 1).until.equals(added.from)) {
      first--;
    }
    int end = first;
    for (; end < list.size() && !list.get(end).from.isAfter(all.until); end++) {
      all = span(all, list.get(end));
    }
    List<Gap> joined = new ArrayList<>(list);
    joined.subList(first, end).clear();
    joined.add(first, all);
    return bounded(joined);
  }

  Gaps without(Gap removed) {
    if (lastWithin(removed) == null) {
      return this;
    }
    List<Gap> rest = new ArrayList<>();
    for (Gap gap : list) {
      rest.add(new Gap(gap.from, earlier(gap.until, removed.from)));
      rest.add(new Gap(later(gap.from, removed.until), gap.until));
    }
    rest.removeIf(Gap::isEmpty);
    return bounded(rest);
  }

  /** Returns the latest gap that shares an instant with a stretch of time. */
  @Nullable Gap lastWithin(Gap span) {
    if (span.isEmpty()) {
      return null;
    }
    int end = countEndedBy(span.until);
    if (end < list.size() && list.get(end).from.isBefore(span.until)) {
      return list.get(end);
    }
    return end > 0 && list.get(end - 1).until.isAfter(span.from) ? list.get(end - 1) : null;
  }

  /** Returns the least stretch that holds two others. */
  static Gap span(Gap one, Gap other) {
    return new Gap(earlier(one.from, other.from), later(one.until, other.until));
  }

  static Instant earlier(Instant one, Instant other) {
    return one.isBefore(other) ? one : other;
  }

  static Instant later(Instant one, Instant other) {
    return one.isAfter(other) ? one : other;
  }

  private int countEndedBy(Instant time) {
    return Sorted.countUpTo(list, Gap::until, time);
  }

  private static Gaps bounded(List<Gap> gaps) {
    if (gaps.size() > MOST) {
      int nearest = 1;
      for (int i = 2; i < gaps.size(); i++) {
        if (pauseBefore(gaps, i).compareTo(pauseBefore(gaps, nearest)) < 0) {
          nearest = i;
        }
      }
      gaps.set(nearest - 1, span(gaps.get(nearest - 1), gaps.remove(nearest)));
    }
    return new Gaps(gaps);
  }

  private static Duration pauseBefore(List<Gap> gaps, int position) {
    return Saturating.between(gaps.get(position - 1).until, gaps.get(position).from);
  }
}
