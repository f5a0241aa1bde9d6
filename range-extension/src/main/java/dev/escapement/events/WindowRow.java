package dev.escapement.events;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The windows of a store at one moment, oldest first, and the times that it accepts. Immutable. A
 * window exists only once it has an event.
 *
 * @param oldest the start of the oldest window that has not expired
 * @param current the start of the window that holds the clock's time
 * @param next the end of that window
 * @param limit the end of the last future window
 * @param coverage the times of which these windows have every event
 */
record WindowRow(
    Instant oldest,
    Instant current,
    Instant next,
    Instant limit,
    List<Window> windows,
    Coverage coverage) {

  /** Returns a row that starts empty at a time. */
  static WindowRow around(Instant now, Settings settings) {
    long length = settings.length().toNanos();
    Instant current = WindowTimes.startFor(now, length);
    Instant next = current.plusNanos(length);
    return new WindowRow(
        current.minusNanos(length * settings.past()),
        current,
        next,
        next.plusNanos(length * settings.future()),
        List.of(),
        Coverage.startingAt(now));
  }

  boolean isCurrentAt(Instant now) {
    return !now.isBefore(current) && now.isBefore(next);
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
    return new WindowRow(oldest, current, next, limit, List.copyOf(others), coverage);
  }

  /** Returns this row with as much of a coverage as lies within it. */
  WindowRow covering(Coverage other) {
    return new WindowRow(oldest, current, next, limit, windows, other.within(oldest, current));
  }
}
