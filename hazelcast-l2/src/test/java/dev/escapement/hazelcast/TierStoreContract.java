package dev.escapement.hazelcast;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What every {@link RemoteTier} must do. To test another tier, extend this class. */
public abstract class TierStoreContract {
  private final String name = UUID.randomUUID().toString();
  private final List<TierStore> opened = new ArrayList<>();
  private TierStore store;
  private TierStore other;

  /** Returns the tier as one more node sees it. */
  protected abstract RemoteTier node();

  /** Returns how many records the log holds. */
  protected abstract int logCapacity();

  private TierStore open(String cacheName) {
    TierStore made = node().open(cacheName);
    opened.add(made);
    await()
        .pollDelay(Duration.ZERO)
        .ignoreExceptions()
        .until(() -> made.get("ready").join() == null);
    return made;
  }

  @BeforeEach
  public void openStores() {
    store = open(name);
    other = open(name);
  }

  @AfterEach
  public void closeStores() {
    opened.forEach(TierStore::close);
  }

  private static ByteBuffer bytes(Object text) {
    return ByteBuffer.wrap((">" + text).getBytes(UTF_8)).position(1);
  }

  @Test
  public void nodesShareSlotsAndBuffersAreLeftAsTheyAre() {
    ByteBuffer value = bytes("one");
    store.put("k", value, null).join();
    assertThat(value.position()).isEqualTo(1);
    assertThat(other.get("k").join()).isEqualTo(bytes("one"));
    other.remove("k").join();
    assertThat(store.get("k").join()).isNull();
  }

  @Test
  public void keysAndNamesAreOpaque() {
    List<String> texts =
        List.of("foo", "FOO", "a-b", "a%2Db", "*", "%2A", "a:b", "a@b", "a b", "a+b", "é");
    for (String text : texts) {
      store.put(text, bytes(text), null).join();
      assertThat(open(name + text).compareAndSet("k", null, bytes(text), null).join()).isTrue();
    }
    texts.forEach(text -> assertThat(other.get(text).join()).isEqualTo(bytes(text)));
  }

  @Test
  public void compareAndSetNeedsTheExpectedBytes() {
    assertThat(store.compareAndSet("k", bytes(0), bytes(1), null).join()).isFalse();
    assertThat(store.compareAndSet("k", null, bytes(1), null).join()).isTrue();
    assertThat(other.compareAndSet("k", null, bytes(2), null).join()).isFalse();
    assertThat(other.compareAndSet("k", bytes(""), bytes(2), null).join()).isFalse();
    assertThat(other.compareAndSet("k", bytes(1), bytes(2), null).join()).isTrue();
    assertThat(store.compareAndSet("k", bytes(1), null, null).join()).isFalse();
    assertThat(store.compareAndSet("k", bytes(2), null, null).join()).isTrue();
    assertThat(other.get("k").join()).isNull();
  }

  @Test
  public void compareAndExchangeAndGetAllSayWhatSlotsHold() {
    assertThat(store.compareAndExchange("k", null, bytes(1), null).join()).isNull();
    assertThat(other.compareAndExchange("k", null, bytes(2), null).join()).isEqualTo(bytes(1));
    assertThat(other.compareAndExchange("k", bytes(0), bytes(2), null).join()).isEqualTo(bytes(1));
    assertThat(other.compareAndExchange("k", bytes(1), bytes(2), null).join()).isEqualTo(bytes(1));
    assertThat(store.getAll(List.of("none", "k")).join()).containsExactly(null, bytes(2));
  }

  @Test
  public void batchWhoseConditionsHoldRunsEachStepOnItsOwnAndAppendsItsRecord() {
    Stream.of("tag", "read", "gone", "swapped", "refused")
        .forEach(key -> store.put(key, bytes(key), null).join());
    long before = store.append(bytes("before")).join();
    TierBatch.Result found =
        store
            .execute(
                new TierBatch(
                    List.of(
                        Step.expect("tag", bytes("tag")),
                        Step.expect("empty", null),
                        Step.compareAndSet("made", null, bytes("made"), ofSeconds(60))),
                    List.of(
                        Step.read("read"),
                        Step.write("gone", null, null),
                        Step.write("written", bytes("written"), null),
                        Step.compareAndSet("refused", bytes("other"), bytes("new"), null),
                        Step.compareAndSet("swapped", bytes("swapped"), bytes("new"), null)),
                    bytes("record")))
            .join();

    assertThat(found.conditions()).containsExactly(bytes("tag"), null, null);
    assertThat(found.steps())
        .containsExactly(bytes("read"), null, null, bytes("refused"), bytes("swapped"));
    assertThat(other.getAll(List.of("made", "gone", "written", "refused", "swapped")).join())
        .containsExactly(bytes("made"), null, bytes("written"), bytes("refused"), bytes("new"));
    assertThat(other.read(before + 1, 10).join()).containsExactly(bytes("record"));
  }

  @Test
  public void batchWhoseConditionFailsOnlyReadsItsSteps() {
    Stream.of("tag", "k").forEach(key -> store.put(key, bytes(key), null).join());
    long before = store.append(bytes("before")).join();
    TierBatch.Result found =
        store
            .execute(
                new TierBatch(
                    List.of(
                        Step.expect("tag", bytes("other")),
                        Step.compareAndSet("made", null, bytes("made"), null)),
                    List.of(
                        Step.compareAndSet("k", bytes("k"), bytes("new"), null),
                        Step.write("written", bytes("written"), null)),
                    bytes("record")))
            .join();

    assertThat(found.conditions()).containsExactly(bytes("tag"), null);
    assertThat(found.steps()).containsExactly(bytes("k"), null);
    assertThat(other.getAll(List.of("made", "k", "written")).join())
        .containsExactly(bytes("made"), bytes("k"), null);
    assertThat(other.read(before + 1, 10).join()).isEmpty();
  }

  @Test
  public void oneOfManyRacingWritersWins() {
    store.put("k", bytes("start"), null).join();
    List<CompletableFuture<Boolean>> writes =
        IntStream.range(0, 32)
            .mapToObj(
                index ->
                    (index % 2 == 0 ? store : other)
                        .compareAndSet("k", bytes("start"), bytes(index), null))
            .toList();
    assertThat(writes).filteredOn(CompletableFuture::join).hasSize(1);
  }

  @Test
  public void slotLivesForTheTimeOfItsLastWriteAndThenGoes() {
    store.put("kept", bytes(0), ofSeconds(1)).join();
    store.compareAndSet("kept", bytes(0), bytes(1), null).join();
    store.put("extended", bytes(0), ofSeconds(1)).join();
    store.compareAndSet("extended", bytes(0), bytes(1), ofSeconds(Long.MAX_VALUE)).join();
    long start = System.nanoTime();
    store.put("put", bytes(0), ofSeconds(1)).join();
    store.compareAndSet("added", null, bytes(0), ofSeconds(1)).join();
    store.put("replaced", bytes(0), null).join();
    store.compareAndSet("replaced", bytes(0), bytes(1), ofSeconds(1)).join();
    List<String> mortal = List.of("put", "added", "replaced");
    await().until(() -> mortal.stream().anyMatch(key -> other.get(key).join() == null));
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThanOrEqualTo(ofSeconds(1));
    await().until(() -> mortal.stream().allMatch(key -> other.get(key).join() == null));
    assertThat(other.get("kept").join()).isEqualTo(bytes(1));
    assertThat(other.get("extended").join()).isEqualTo(bytes(1));
  }

  @Test
  public void scanGivesEachKeyOnce() {
    List<String> keys = IntStream.range(0, 700).mapToObj(index -> "k" + index).toList();
    keys.forEach(key -> store.put(key, bytes(key), null).join());
    List<String> found = new ArrayList<>();
    TierStore.KeyScan scan = other.scan();
    for (List<String> page = scan.next().join(); !page.isEmpty(); page = scan.next().join()) {
      found.addAll(page);
    }
    assertThat(found).containsExactlyInAnyOrderElementsOf(keys);
  }

  @Test
  public void logIsConsecutiveAndNeverSkipsSilently() {
    long first = store.append(bytes(0)).join();
    CompletableFuture<?> signal = other.awaitRecord(first + 1);
    assertThat(other.read(first + 1, 10).join()).isEmpty();
    assertThat(other.read(first + 50, 10).join()).isEmpty();
    assertThat(signal).isNotDone();
    assertThat(other.append(bytes(1)).join()).isEqualTo(first + 1);
    signal.join();
    assertThat(store.read(first, 10).join()).containsExactly(bytes(0), bytes(1));
    assertThat(store.read(first, 1).join()).containsExactly(bytes(0));
    IntStream.range(0, logCapacity()).forEach(index -> store.append(bytes(index)).join());
    assertThat(other.read(first, 10).join()).isEmpty();
  }

  @Test
  public void waitThatReadsGivesWhatAReadWouldOrNothing() {
    long first = store.append(bytes(0)).join();
    CompletableFuture<List<ByteBuffer>> signal = other.awaitAndRead(first, 10);
    assertThat(other.read(first, 10).join()).hasSize(1);
    assertThat(signal).isNotDone();
    store.append(bytes(1)).join();
    assertThat(signal.join()).isIn(List.of(), List.of(bytes(0), bytes(1)));
  }

  @Test
  public void openStoresGoOnFromEmptyAfterDestroy() {
    store.put("k", bytes(1), null).join();
    long sequence = store.append(bytes(1)).join();
    store.destroy().join();
    assertThat(other.get("k").join()).isNull();
    assertThat(other.read(sequence, 1).join()).isEmpty();
    other.put("k", bytes(2), null).join();
    assertThat(store.get("k").join()).isEqualTo(bytes(2));
  }
}
