package dev.escapement.events;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The windows of a store at one moment, oldest first, and the times that it accepts. Immutable. A
 * window exists only once it has an event.
 *
 * @param oldest the start of the oldest window that has not expired
 * @param current the start of the window that holds the clock's time
 * @param next the end of that window
 * @param limit the end of the last future window
 * @param coverages for each partition, or the only feed, the times of which it has every event
 */
record WindowRow(
    Instant oldest,
    Instant current,
    Instant next,
    Instant limit,
    List<Window> windows,
    List<Coverage> coverages) {

  /** Returns a row without windows. */
  static WindowRow around(Instant now, Settings settings, List<Coverage> coverages) {
    long length = settings.length().toNanos();
    Instant current = WindowClock.startFor(now, length);
    Instant next = current.plusNanos(length);
    return new WindowRow(
        current.minusNanos(length * settings.past()),
        current,
        next,
        next.plusNanos(length * settings.future()),
        List.of(),
        coverages);
  }

  boolean isCurrentAt(Instant now) {
    return !now.isBefore(current) && now.isBefore(next);
  }

  boolean holdsMoreThanThePresent() {
    return windows.size() > (windowAt(current) == null ? 0 : 1);
  }

  /** Returns how many windows end at or before a time. */
  int countEndedBy(Instant time) {
    return Sorted.countUpTo(windows, window -> window.end, time);
  }

  int countBegunBefore(Instant time) {
    int ended = countEndedBy(time);
    return ended < windows.size() && windows.get(ended).start.isBefore(time) ? ended + 1 : ended;
  }

  @Nullable Window windowAt(Instant time) {
    int position = countEndedBy(time);
    return position < windows.size() && windows.get(position).covers(time)
        ? windows.get(position)
        : null;
  }

  WindowRow with(Window window) {
    List<Window> more = new ArrayList<>(windows);
    more.add(countEndedBy(window.start), window);
    return holding(more);
  }

  WindowRow holding(List<Window> others) {
    return new WindowRow(oldest, current, next, limit, List.copyOf(others), coverages);
  }

  /** Changes the coverage of one partition, or of {@link Partitioning#ALL}. */
  WindowRow covering(int partition, UnaryOperator<Coverage> change) {
    List<Coverage> changed = new ArrayList<>(coverages);
    (partition == Partitioning.ALL ? changed : changed.subList(partition, partition + 1))
        .replaceAll(change);
    return new WindowRow(oldest, current, next, limit, windows, changed);
  }

  WindowRow lacking(Coverage.Cause cause, Gaps.Gap gap) {
    return covering(Partitioning.ALL, known -> known.lacking(cause, gap));
  }

  /** Returns from when a query without an end is complete in all of some partitions. */
  Instant completeFrom(List<Coverage> partitions, Instant end) {
    return partitions.stream()
        .map(each -> each.completeFrom(oldest, end))
        .max(Instant::compareTo)
        .orElse(Instant.MAX);
  }
}
