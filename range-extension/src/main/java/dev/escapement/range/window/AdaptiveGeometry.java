package dev.escapement.range.window;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.range.internal.Counters;
import dev.escapement.range.internal.RangeContext;
import dev.escapement.range.internal.Span;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A window that fetches as far ahead as its reader will get before the next fetch can arrive.
 *
 * <p>Distances are in screens: multiples of the request's points. The <i>lead</i> is how far the
 * reader scrolls during one move. Moves run one at a time, so one starts while two leads are left,
 * and brings more than a third. Behind the reader little is fetched, but what is there is kept, so
 * that turning round costs nothing.
 */
final class AdaptiveGeometry extends Geometry {
  /* This object's monitor guards the reader's motion. It is never held while taking another lock. */
  private static final double MOVE_AT_LEADS = 2;
  private static final double MOVE_AT_SCREENS = 0.75;
  private static final double REACH_LEADS = 3;
  private static final double REACH_SCREENS = 1.5;
  private static final double SCREENS_BEHIND = 1;
  private static final double MOST_SCREENS = 32;

  /** A longer step is a jump, and says nothing about speed. */
  private static final double LONGEST_STEP = 4;

  /** The time over which the speed is averaged. */
  private static final Duration SMOOTHING = Duration.ofMillis(50);

  private final ReferenceClock clock;
  private final Counters counters;
  private final double smoothing;

  private @Nullable Span previous;
  private long previousTime;

  /** Screens in one unit of the clock, and negative towards the left. */
  private double speed;

  /** The furthest reach since the last jump. So much is kept on both sides. */
  private double furthest;

  AdaptiveGeometry(RangeContext<?> context) {
    super(context);
    this.clock = context.clock.reference();
    this.counters = context.counters;
    this.smoothing = (double) clock.toUnits(SMOOTHING);
  }

  @Override
  synchronized void observe(Span request, boolean hit) {
    long now = clock.now();
    double step = previous == null ? 0 : screensFrom(previous, request);
    if (Math.abs(step) > LONGEST_STEP) {
      speed = 0;
      furthest = 0;
    } else {
      double before = step * speed < 0 ? 0 : speed;
      double after = (before * smoothing + step) / (smoothing + (double) (now - previousTime));
      // A reader that had to wait has not slowed down by choice.
      speed = hit || step == 0 || Math.abs(after) > Math.abs(before) ? after : before;
    }
    previous = request;
    previousTime = now;
  }

  /** Measures between the middles, so that zooming is no scrolling. */
  private static double screensFrom(Span from, Span to) {
    double points = distance(from.first(), to.first()) + distance(from.last(), to.last());
    return points / 2 / (double) to.count();
  }

  /**
   * Subtracts as long where it can, since a double cannot tell neighbouring large indexes apart.
   */
  private static double distance(long from, long to) {
    return (from ^ to) >= 0 ? (double) (to - from) : (double) to - (double) from;
  }

  private double lead(WindowOptions options) {
    double delay = (double) counters.latency() + (double) clock.toUnits(options.debounce());
    return Math.min(Math.abs(speed) * delay, (MOST_SCREENS - REACH_SCREENS) / REACH_LEADS);
  }

  @Override
  synchronized Placement around(Span request, WindowOptions options) {
    double reach = REACH_SCREENS + REACH_LEADS * lead(options);
    furthest = Math.max(furthest, reach);
    return new Placement(
        widen(request, speed > 0 ? SCREENS_BEHIND : reach, speed < 0 ? SCREENS_BEHIND : reach),
        widen(
            request,
            Math.max(furthest, options.leftSize()),
            Math.max(furthest, options.rightSize())),
        options.leftSize(),
        options.rightSize());
  }

  @Override
  synchronized boolean suits(Placement placement, Span request, WindowOptions options) {
    double screens = MOVE_AT_SCREENS + MOVE_AT_LEADS * lead(options);
    long room = Math.min(maxSide / 2, (long) (screens * (double) request.count()));
    return placement.hasSizesOf(options)
        && leavesRoom(placement.extent(), request, speed > 0 ? 0 : room, speed < 0 ? 0 : room);
  }
}
