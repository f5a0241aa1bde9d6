package dev.escapement.internal.tiering;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.testing.MemoryTier;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class LogFollowerTest {
  private static final Duration LONG = Duration.ofMinutes(1);

  /** Runs out of memory at its first start, and again when it is told of that. */
  private static final class ShortOfMemory implements LogConsumer {
    final List<Integer> applied = new CopyOnWriteArrayList<>();
    final AtomicInteger marks = new AtomicInteger();

    @Override
    public ByteBuffer newMark() {
      return ByteBuffer.allocate(4).putInt(0, marks.decrementAndGet());
    }

    @Override
    public void apply(ByteBuffer record) {
      applied.add(record.getInt(0));
    }

    @Override
    public void begin() {
      if (marks.get() == -1) {
        throw new OutOfMemoryError();
      }
    }

    @Override
    public void fail(Throwable failure) {
      throw new OutOfMemoryError();
    }

    @Override
    public void lose(String reason, boolean expected) {}

    @Override
    public void reachEnd() {}

    @Override
    public boolean replay() {
      return false;
    }
  }

  @Test
  void readThatEndsWithoutPlanningTheNextIsFollowedByOneAllTheSame() {
    ShortOfMemory consumer = new ShortOfMemory();
    TierStore store = new MemoryTier(true).open("log");
    LogFollower follower =
        LogFollower.polling(
            "log",
            store,
            new TierSettings(LONG, LONG, LONG, false, 1),
            consumer,
            QuantizedClock.system());
    try {
      follower.wake();
      assertThat(follower.firstContact).succeedsWithin(Duration.ofSeconds(30));
      store.append(ByteBuffer.allocate(4).putInt(0, 7)).join();
      eventually(() -> assertThat(consumer.applied).containsExactly(7));
      assertThat(consumer.marks).hasValue(-2);
    } finally {
      follower.close();
    }
  }
}
