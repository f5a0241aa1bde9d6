package dev.escapement.internal.store;

import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.TierLoad;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The steps that both fronts take alike, for flights that each have a {@link TierLoad}. */
public abstract class TierLoadProtocol implements LoadProtocol {
  protected final LoadCoordinator loads;

  protected TierLoadProtocol(LoadCoordinator loads) {
    this.loads = loads;
  }

  protected abstract TierLoad tierLoadOf(LoadInFlight flight);

  protected final List<TierLoad> tierLoadsOf(List<Led> flights) {
    return flights.stream().map(led -> tierLoadOf(led.flight())).toList();
  }

  @Override
  public final LoadCoordinator flights() {
    return loads;
  }

  @Override
  public final long pauseNanos(LoadInFlight flight) {
    return tierLoadOf(flight).pauseNanos();
  }

  @Override
  public final void finish(Object key, LoadInFlight flight, @Nullable Write write) {
    finishAll(List.of(new Led(key, flight)), write == null ? Map.of() : Map.of(key, write));
  }

  @Override
  public abstract void finishAll(List<Led> flights, Map<Object, Write> writes);

  @Override
  public final void release(LoadInFlight flight) {
    tierLoadOf(flight).abandon();
  }

  @Override
  public final long now() {
    return System.nanoTime();
  }
}
