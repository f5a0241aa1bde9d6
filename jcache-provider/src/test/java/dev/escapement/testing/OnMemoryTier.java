package dev.escapement.testing;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs a subclass's tests twice: on a tier whose batches are atomic, and on one whose are not. */
@ParameterizedClass(name = "atomic: {0}")
@ValueSource(booleans = {false, true})
public abstract class OnMemoryTier {
  /** The name of the cache under test. */
  protected final String name = UUID.randomUUID().toString();

  /** What is pushed here is closed after the test. */
  protected final Deque<AutoCloseable> open = new ArrayDeque<>();

  /** The connections of two nodes. */
  protected final List<MemoryTier> tiers;

  /** A third connection, to cut or hang while the other two work. */
  protected final MemoryTier faulty;

  protected final boolean atomic;

  protected OnMemoryTier(boolean atomic) {
    this.atomic = atomic;
    faulty = new MemoryTier(atomic);
    tiers = List.of(faulty.node(), faulty.node());
  }

  /** Returns a copy of the slots of the cache under test. */
  protected final Map<String, byte[]> slots() {
    return faulty.slots(name);
  }

  /** Changes a slot behind the caches' backs. Null empties it. */
  protected final void setSlot(String key, byte[] bytes) {
    faulty.setSlot(name, key, bytes);
  }

  @AfterEach
  protected final void healAndClose() throws Exception {
    faulty.heal();
    tiers.forEach(MemoryTier::heal);
    for (AutoCloseable each : open) {
      each.close();
    }
  }
}
