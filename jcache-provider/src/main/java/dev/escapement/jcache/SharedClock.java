package dev.escapement.jcache;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Resources;
import org.jspecify.annotations.Nullable;

/** A manager's clock, which runs only while one of its caches is open. */
final class SharedClock {
  private final QuantizedClock.Builder builder;
  private @Nullable QuantizedClock running;
  private int users;

  SharedClock(QuantizedClock.Builder builder) {
    this.builder = builder;
  }

  /** Returns the clock, for as long as the given resources stay open. */
  synchronized QuantizedClock borrow(Resources user) {
    if (running == null) {
      running = builder.build();
    }
    users++;
    user.onClose(this::giveBack);
    return running;
  }

  private void giveBack() {
    QuantizedClock unused = null;
    synchronized (this) {
      if (--users == 0) {
        unused = running;
        running = null;
      }
    }
    if (unused != null) {
      unused.close();
    }
  }
}
