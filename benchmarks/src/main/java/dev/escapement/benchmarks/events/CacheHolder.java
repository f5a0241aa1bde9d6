package dev.escapement.benchmarks.events;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.EventCache;
import dev.escapement.events.SerDes;
import java.time.Duration;
import java.util.function.UnaryOperator;

/** An event cache whose clock stands in the last of the workload's windows. */
final class CacheHolder implements Holder {
  private static final int PAST = Workload.WINDOWS - 1;

  final ManualClock time = new ManualClock(Workload.START.plus(Workload.WINDOW.multipliedBy(PAST)));
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  final EventCache<Payment> cache;

  CacheHolder() {
    this(Payment.IN_PLACE, options -> options);
  }

  CacheHolder(SerDes<Payment> serDes, UnaryOperator<EventCache.Builder<Payment>> options) {
    this.cache =
        options
            .apply(
                EventCache.builder(serDes, Payment::at)
                    .longIndex("card", Payment::card)
                    .longIndex("merchant", Payment::merchant)
                    .maximumBytes(Long.MAX_VALUE)
                    .windows(Workload.WINDOW, PAST, 0)
                    .clock(clock))
            .build();
  }

  @Override
  public void add(Payment payment) {
    cache.add(payment);
  }

  @Override
  public long size() {
    return cache.scan().count();
  }

  /** The window ends between ticks, so this thread drops it, and not an alarm. */
  @Override
  public void dropWindow() {
    time.advance(Workload.WINDOW.minusNanos(1));
    time.advanceWithoutTick(Duration.ofNanos(1));
    size();
  }

  @Override
  public void close() {
    cache.close();
    clock.close();
  }
}
