package dev.escapement.cache;

import dev.escapement.clock.InDoubt;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Saturating;
import java.time.Instant;

/** A {@link Ticker} as a reference clock. It begins at the present wall-clock time. */
final class TickerClock implements ReferenceClock {
  private final Ticker ticker;
  private final long origin;
  private final Instant epoch = Instant.now();

  private TickerClock(Ticker ticker) {
    this.ticker = ticker;
    origin = ticker.read();
  }

  /** A clock that is closed has no ticks, and reads its reference each time. */
  static QuantizedClock of(Ticker ticker) {
    QuantizedClock clock =
        QuantizedClock.builder().reference(new TickerClock(ticker)).inDoubt(InDoubt.EXACT).build();
    clock.close();
    return clock;
  }

  /** Returns the ticker's own reading at an offset. */
  long readingAt(long offset) {
    return origin + offset;
  }

  @Override
  public long now() {
    return ticker.read() - origin;
  }

  @Override
  public long unitsPerSecond() {
    return 1_000_000_000L;
  }

  @Override
  public Instant toInstant(long offset) {
    return epoch.plusNanos(offset);
  }

  @Override
  public long toOffset(Instant instant) {
    return toUnits(Saturating.between(epoch, instant));
  }
}
