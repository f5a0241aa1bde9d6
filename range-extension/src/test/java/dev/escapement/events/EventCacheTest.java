package dev.escapement.events;

import static dev.escapement.events.AddResult.ADDED;
import static dev.escapement.events.AddResult.DUPLICATE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

class EventCacheTest extends OnManualClock {
  private static final Sale SALE = new Sale(NOON, 1, 2, 3);

  private final EventCache<Sale> cache = open(Sale.cache());

  private static EventCache.Builder<String> words() {
    return EventCache.builder(SerDes.strings(), word -> NOON);
  }

  private static void assertRefused(ThrowingCallable call, String... parts) {
    assertThatIllegalArgumentException().isThrownBy(call).withMessageContainingAll(parts);
  }

  @Test
  void keyIsFoundInAnyIndexAndEachEventOnce() {
    EventCache<String> transfers =
        open(
            words()
                .stringIndex("from", text -> text.split(">", -1)[0])
                .index("to", text -> text.split(">", -1)[1].getBytes(UTF_8))
                .longIndex("length", text -> (long) text.length()));
    List.of("a>b", "b>c", "c>aa", "b>b").forEach(transfers::add);

    assertThat(transfers.queryKey("b").list()).containsExactly("a>b", "b>c", "b>b");
    assertThat(transfers.queryKey(new byte[] {'b'}).count()).isEqualTo(3);
    assertThat(transfers.queryKey("from", new byte[] {'b'}).list()).containsExactly("b>c", "b>b");
    assertThat(transfers.queryKey(4).list()).containsExactly("c>aa");
  }

  @Test
  void lastGivesWhatThereIs() {
    cache.add(SALE);

    assertThat(cache.query(SALE).last(0)).isEmpty();
    assertThat(cache.query("card", SALE).last(2)).containsExactly(SALE);
    assertThat(cache.scan().last(Integer.MAX_VALUE)).containsExactly(SALE);
    assertRefused(() -> cache.scan().last(-1), "last", "-1");
  }

  @Test
  void rangesNarrowAndMayBeEmptyButNotBackwards() {
    cache.add(SALE);

    assertThat(cache.scan().from(hour(1)).from(hour(-1)).list()).isEmpty();
    assertThat(cache.scan().from(hour(1)).until(hour(-1)).list()).isEmpty();
    assertThat(cache.scan().between(NOON, NOON).count()).isZero();
    assertRefused(() -> cache.scan().between(hour(1), NOON), "from", hour(1).toString());
  }

  @Test
  void queryIsAskedAfreshAndKeepsItsOwnKey() {
    byte[] key = "card-1".getBytes(UTF_8);
    EventQuery<Sale> query = cache.queryKey("card", key);
    key[0] = 0;
    cache.add(SALE);

    assertThat(query.list()).containsExactly(SALE);
  }

  @Test
  void unknownIndexIsAnErrorThatListsTheKnownOnes() {
    cache.add(SALE);

    assertRefused(() -> cache.get("crad", SALE), "[card, shop]", "\"crad\"");
    assertRefused(() -> cache.queryKey("crad", 1), "[card, shop]", "\"crad\"");
    assertRefused(() -> cache.statistics().windows().get(0).index("crad"), "[card, shop]");
  }

  @Test
  void keyOfTheWrongTypeIsAnErrorRatherThanNoMatch() {
    assertRefused(() -> cache.queryKey("card", 1), "card", "String keys", "long");
    assertRefused(() -> cache.queryKey("shop", "2"), "shop", "long keys", "String");
  }

  @Test
  void duplicateHasTheSameTimeAndBytes() {
    AtomicReference<Instant> now = new AtomicReference<>(NOON);
    EventCache<String> unique =
        open(EventCache.builder(SerDes.strings(), word -> now.get()).rejectDuplicates());

    assertThat(Stream.of("", "a", "", "a").map(unique::add))
        .containsExactly(ADDED, ADDED, DUPLICATE, DUPLICATE);
    now.set(NOON.plusNanos(1));
    assertThat(unique.add("a")).isEqualTo(ADDED);
    assertThat(Stream.of(SALE, SALE).map(cache::add)).containsExactly(ADDED, ADDED);
  }

  @Test
  void failingUserCodeStoresNothing() {
    EventCache<String> numbers =
        open(words().stringIndex("first", word -> "all").longIndex("second", Long::valueOf));
    EventCache<String> unwritable =
        open(EventCache.builder(SerDes.<String>of(word -> null, bytes -> ""), word -> NOON));
    EventCache<String> timeless = open(EventCache.builder(SerDes.strings(), word -> null));

    assertThatThrownBy(() -> numbers.add("x")).isInstanceOf(NumberFormatException.class);
    assertRefused(() -> numbers.add("1\uD800"), "U+D800", "index 1");
    assertThatNullPointerException()
        .isThrownBy(() -> unwritable.add("x"))
        .withMessageContaining("serializer");
    assertThatNullPointerException()
        .isThrownBy(() -> timeless.add("x"))
        .withMessageContaining("time function");
    assertThat(List.of(numbers, unwritable, timeless))
        .allMatch(each -> each.statistics().bytes() == 0);
    assertThat(numbers.add("1")).isEqualTo(ADDED);
    assertThat(numbers.queryKey("first", "all").list()).containsExactly("1");
  }

  @Test
  void userCodeRunsUnderNoLock() {
    AtomicReference<EventCache<String>> self = new AtomicReference<>();
    self.set(
        open(
            words()
                .stringIndex(
                    "word",
                    word -> {
                      if (word.equals("outer")) {
                        CompletableFuture.supplyAsync(() -> self.get().add("inner")).join();
                      }
                      return word;
                    })));

    self.get().add("outer");
    self.get().scan().stream().forEach(word -> self.get().add(word + "!"));

    assertThat(self.get().scan().list()).containsExactly("inner", "outer", "inner!", "outer!");
  }

  @Test
  void eventsGoUpToSixteenMebibytesByDefault() {
    EventCache<byte[]> blobs = open(EventCache.builder(SerDes.bytes(), blob -> NOON));
    byte[] largest = new byte[16 << 20];
    largest[largest.length - 1] = 1;

    assertThat(blobs.add(largest)).isEqualTo(ADDED);
    assertThat(Arrays.mismatch(blobs.scan().list().get(0), largest)).isEqualTo(-1);
    assertRefused(() -> blobs.add(new byte[(16 << 20) + 1]), "maximumEventBytes", "16777217");
    assertRefused(() -> open(words().maximumEventBytes(3)).add("four"), "(3)", "4 bytes");
  }

  @Test
  void builderNamesWhatIsWrong() {
    assertRefused(() -> words().windows(Duration.ZERO, 1, 1), "windows", "length", "PT0S");
    assertRefused(() -> words().windows(Duration.ofDays(3_651), 0, 0), "3,650 days");
    assertRefused(() -> words().windows(HOUR, -1, 1), "past", "-1");
    assertRefused(() -> words().windows(HOUR, 1, -1), "future", "-1");
    assertRefused(() -> words().windows(HOUR, Integer.MAX_VALUE, 1), "100,000 days", "2147483649");
    assertRefused(() -> words().maximumBytes(0), "maximumBytes", "0");
    assertRefused(() -> words().maximumEventBytes(Integer.MAX_VALUE), "maximumEventBytes");
    assertRefused(() -> Sale.cache().stringIndex("card", sale -> ""), "taken", "\"card\"");
    assertRefused(() -> Sale.cache().stringIndex(" ", sale -> ""), "blank");
  }

  @Test
  void closedCacheRefusesCallsButFinishesItsStreams() {
    EventCache<Sale> closing = Sale.cache().clock(clock).build();
    closing.add(SALE);
    Stream<Sale> begun = closing.scan().stream();
    closing.close();
    closing.close();

    assertThatIllegalStateException().isThrownBy(() -> closing.add(SALE));
    assertThatIllegalStateException().isThrownBy(() -> closing.get("card", SALE));
    assertThatIllegalStateException().isThrownBy(closing::statistics);
    assertThat(begun).containsExactly(SALE);
  }

  @Test
  void closingLeavesAGivenClockRunning() {
    Sale.cache().clock(clock).build().close();
    CompletableFuture<Void> rung = new CompletableFuture<>();
    clock.schedule(clock.deadlineAfter(HOUR), () -> rung.complete(null));
    time.advance(HOUR);

    assertThat(rung).succeedsWithin(Duration.ofSeconds(30));
  }
}
