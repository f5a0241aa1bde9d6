package dev.escapement.benchmarks.support;

import static java.util.Objects.requireNonNull;

import dev.escapement.support.Loopback;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.ScalarResult;

/**
 * Holds a benchmark's JVM between its iterations, until the {@link TurnKeeper} gives it a turn. It
 * is a profiler because JMH calls those around each iteration.
 */
public final class TurnTaker implements InternalProfiler {
  private final int port;
  private @Nullable Socket keeper;
  private boolean released;

  public TurnTaker(String port) {
    this.port = Integer.parseInt(port);
  }

  @Override
  public String getDescription() {
    return "Takes turns with other JVMs";
  }

  @Override
  public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {
    if (released) {
      throw new IllegalStateException("The turns were called off");
    }
    if (keeper == null) {
      try {
        keeper = new Socket(Loopback.host(), port);
        released = keeper.getInputStream().read() < 0;
      } catch (IOException failure) {
        throw new UncheckedIOException("The turns were called off", failure);
      }
    }
  }

  /** It waits here, so that what JMH does next, and the JVM's exit, fall into no other's turn. */
  @Override
  public List<ScalarResult> afterIteration(
      BenchmarkParams benchmark, IterationParams iteration, IterationResult result) {
    try {
      requireNonNull(keeper).getOutputStream().write(0);
      released = keeper.getInputStream().read() < 0;
    } catch (IOException failure) {
      throw new UncheckedIOException("The turns were called off", failure);
    }
    return List.of();
  }
}
