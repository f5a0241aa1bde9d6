package dev.escapement.events;

import static dev.escapement.events.AddResult.ADDED;
import static dev.escapement.events.AddResult.TOO_FAR_AHEAD;
import static dev.escapement.events.AddResult.TOO_OLD;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.lang.ref.WeakReference;
import java.time.Duration;
import java.time.Instant;
import java.util.Iterator;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WindowsTest extends OnManualClock {
  private final AtomicInteger decoded = new AtomicInteger();
  private final AtomicReference<WeakReference<byte[]>> lastStorage = new AtomicReference<>();
  private final SerDes<Sale> watched =
      new SerDes<>() {
        @Override
        public byte[] serialize(Sale sale) {
          return sale.toBytes();
        }

        @Override
        public Sale deserialize(byte[] storage, int offset, int length) {
          decoded.incrementAndGet();
          lastStorage.set(new WeakReference<>(storage));
          return Sale.SERDES.deserialize(storage, offset, length);
        }
      };
  private final EventCache<Sale> cache = open(Sale.cache(watched).windows(HOUR, 2, 1));

  private static Sale at(Instant time) {
    return new Sale(time, 1, 1, 0);
  }

  @Test
  void acceptsExactlyThePastCurrentAndFutureWindows() {
    assertThat(cache.add(at(hour(-2).minusNanos(1)))).isEqualTo(TOO_OLD);
    assertThat(cache.add(at(hour(-2)))).isEqualTo(ADDED);
    assertThat(cache.add(at(hour(2).minusNanos(1)))).isEqualTo(ADDED);
    assertThat(cache.add(at(hour(2)))).isEqualTo(TOO_FAR_AHEAD);
    assertThat(cache.add(at(Instant.MIN))).isEqualTo(TOO_OLD);
    assertThat(cache.add(at(Instant.MAX))).isEqualTo(TOO_FAR_AHEAD);

    assertThat(cache.statistics().count(TOO_OLD)).isEqualTo(2);
    assertThat(cache.statistics().retainedFrom()).isEqualTo(hour(-2));
  }

  @Test
  void windowLeavesAtItsNanosecondWithoutAnEventBeingRead() {
    cache.add(at(hour(-2)));
    time.advance(HOUR.minusNanos(1));
    assertThat(cache.scan().count()).isOne();

    time.advanceWithoutTick(Duration.ofNanos(1));

    assertThat(cache.scan().count()).isZero();
    assertThat(cache.statistics().expiredWindows()).isOne();
    assertThat(cache.statistics().bytes()).isZero();
    assertThat(decoded).hasValue(0);
  }

  @Test
  void lateMetronomeRefusesNoEventOfThePresent() {
    cache.add(at(NOON));
    time.advanceWithoutTick(HOUR.multipliedBy(5));

    assertThat(cache.add(at(hour(5)))).isEqualTo(ADDED);
    assertThat(cache.scan().list()).containsExactly(at(hour(5)));
  }

  @Test
  void idleCacheFreesItsWindowsByItself() {
    cache.add(at(hour(-1)));
    cache.scan().list();

    await()
        .pollInterval(Duration.ofMillis(20))
        .until(
            () -> {
              time.advance(HOUR);
              System.gc();
              return lastStorage.get().get() == null;
            });
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-9000-01-01T00:00:00Z",
        "1600-02-29T23:59:59Z",
        "1969-12-31T23:59:59.999999999Z",
        "2024-12-31T23:59:59Z",
        "2262-04-11T23:47:16Z",
        "+500000-06-01T00:30:00Z"
      })
  void worksInAnyYear(Instant now) {
    time.adjust(now);
    Sale early = at(now.minus(HOUR).minusNanos(1));
    Sale late = at(now.plus(HOUR));
    cache.add(late);
    cache.add(at(now));
    cache.add(early);

    assertThat(cache.get("card", early)).containsExactly(early, at(now), late);
    assertThat(cache.statistics().windows())
        .allMatch(window -> window.start().getEpochSecond() % 3_600 == 0);
  }

  @Test
  void longestRowKeepsNanosecondsApart() {
    EventCache<Sale> archive = open(Sale.cache().windows(Duration.ofDays(3_650), 26, 0));
    Sale old = at(NOON.minus(Duration.ofDays(90_000)));
    archive.add(at(NOON.plusNanos(999_999_999)));
    archive.add(at(NOON.plusNanos(999_999_998)));
    archive.add(old);

    assertThat(archive.get("card", old))
        .containsExactly(old, at(NOON.plusNanos(999_999_998)), at(NOON.plusNanos(999_999_999)));
  }

  @Test
  void clockSetForwardsExpiresWindows() {
    cache.add(at(NOON));
    time.adjust(hour(3));

    assertThat(cache.scan().list()).isEmpty();
    assertThat(cache.add(at(hour(4)))).isEqualTo(ADDED);
  }

  @Test
  void clockSetBackAcceptsItsPresentAndLosesNothing() {
    cache.add(at(NOON));
    time.adjust(hour(-100));

    assertThat(cache.add(at(hour(-100)))).isEqualTo(ADDED);
    assertThat(cache.add(at(NOON))).isEqualTo(TOO_FAR_AHEAD);
    assertThat(cache.scan().list()).containsExactly(at(hour(-100)), at(NOON));
  }

  @Test
  void streamDecodesLazilyAndOutlivesItsWindows() {
    for (int minute = -120; minute < 60; minute++) {
      cache.add(at(NOON.plusSeconds(60L * minute)));
    }
    Iterator<Sale> sales = cache.queryKey("card", "card-1").stream().iterator();
    assertThat(sales.next()).isEqualTo(at(hour(-2)));
    assertThat(decoded).hasValue(1);

    cache.add(at(NOON.plusSeconds(1)));
    time.advance(HOUR.multipliedBy(10));

    assertThat(cache.scan().count()).isZero();
    assertThat(sales).toIterable().hasSize(179).doesNotContain(at(NOON.plusSeconds(1)));
  }

  @Test
  void onlyTheEventsReturnedAreDecoded() {
    for (int i = 0; i < 1_000; i++) {
      cache.add(at(NOON.plusNanos(i * 7_919L % 1_000)));
    }
    EventQuery<Sale> some = cache.query(at(NOON)).between(NOON.plusNanos(5), NOON.plusNanos(505));

    assertThat(some.count()).isEqualTo(500);
    assertThat(cache.scan().from(NOON.plusNanos(1)).count()).isEqualTo(999);
    assertThat(decoded).hasValue(0);
    assertThat(some.last(1)).containsExactly(at(NOON.plusNanos(504)));
    assertThat(decoded).hasValue(1);
  }

  @Test
  void windowsRollOnTheSystemClock() {
    try (EventCache<Sale> live = Sale.cache().windows(Duration.ofMillis(25), 1, 4).build()) {
      await().until(() -> live.add(at(Instant.now())) == ADDED);
      await().until(() -> live.statistics().expiredEvents() == 1);
    }
  }
}
