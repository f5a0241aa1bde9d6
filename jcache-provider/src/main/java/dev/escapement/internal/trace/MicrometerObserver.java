package dev.escapement.internal.trace;

import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Makes Micrometer's observations. They have the cache's name, and neither keys nor values. */
public record MicrometerObserver(ObservationRegistry registry) implements Observer {
  @Override
  public @Nullable Started start(boolean isLoad, String cache) {
    Observation observation =
        Observation.createNotStarted(isLoad ? "escapement.load" : "escapement.tier.call", registry);
    if (observation.isNoop()) {
      return null;
    }
    observation
        .contextualName((isLoad ? "cache load " : "cache tier ") + cache)
        .lowCardinalityKeyValue("cache", cache)
        .start();
    return new Started() {
      @Override
      public Runnable enter() {
        return observation.openScope()::close;
      }

      @Override
      public void stop(@Nullable Throwable failure) {
        if (failure != null) {
          observation.error(failure);
        }
        observation.stop();
      }
    };
  }

  @Override
  public Executor capture() {
    Observation parent = registry.getCurrentObservation();
    if (parent == null) {
      return Runnable::run;
    }
    // Observation.scoped would blame the parent for a failure of the task.
    return task -> {
      Observation.Scope scope = parent.openScope();
      try {
        task.run();
      } finally {
        scope.close();
      }
    };
  }
}
