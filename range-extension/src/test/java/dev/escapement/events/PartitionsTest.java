package dev.escapement.events;

import static dev.escapement.events.CompletenessTest.assertIncomplete;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class PartitionsTest extends WithJournal {
  private static final Sale EVEN = new Sale(NOON, 0, 7, 1);
  private static final Sale ODD = new Sale(NOON, 1, 7, 2);

  private EventCache<Sale> openWith(int partitions) {
    return open(
        journaled().partitions(partitions, "card", key -> key[key.length - 1] % partitions));
  }

  private static EventPartition<Sale> filled(EventCache<Sale> cache, int number) {
    EventPartition<Sale> partition = cache.assign(number);
    partition.declareFilledFrom(hour(-2));
    return partition;
  }

  @Test
  void keyNeedsItsOwnPartitionAndAnyOtherQueryNeedsAll() {
    EventCache<Sale> cache = openWith(2);
    assertThat(cache.statistics().completeFrom()).isEqualTo(Instant.MAX);
    AddReceipt<Sale> receipt = filled(cache, 0).addAndAsk(EVEN, 5);

    assertThat(receipt.query("card").from(hour(-2)).complete().count()).isOne();
    assertThat(cache.statistics().completeFrom()).isEqualTo(hour(-2));
    assertIncomplete(receipt.query("shop").from(NOON), "partition 1: it is not assigned");
    assertIncomplete(cache.query("card", ODD).from(NOON), "partition 1: it is not assigned");
    EventPartition<Sale> odd = cache.assign(1);
    odd.add(ODD, 9);
    odd.declareCaughtUp();
    assertIncomplete(cache.scan().from(NOON), "partition 1: it has not been filled");

    odd.declareFilledFrom(hour(-1));
    assertThat(cache.queryKey("shop", 7).from(hour(-1)).complete().count()).isEqualTo(2);
    assertIncomplete(cache.scan().from(hour(-2)), "only from " + hour(-1));
  }

  @Test
  void revokedAssignmentChangesNothingEvenIfThePartitionIsBack() {
    EventCache<Sale> cache = openWith(2);
    EventPartition<Sale> first = filled(cache, 0);
    first.add(EVEN, 5);
    first.revoke();
    EventPartition<Sale> second = cache.assign(0);
    first.revoke();

    assertThatIllegalStateException()
        .isThrownBy(first::declareCaughtUp)
        .withMessageContaining("revoked");
    assertThatIllegalStateException().isThrownBy(() -> first.add(EVEN, 6));
    assertThatIllegalStateException().isThrownBy(() -> first.retract(EVEN, 6));
    assertIncomplete(cache.query("card", EVEN).from(NOON), "declareCaughtUp");
    assertThat(second.position()).hasValue(5);
    second.declareCaughtUp();
    assertThat(cache.query("card", EVEN).from(hour(-2)).complete().list()).containsExactly(EVEN);
  }

  @Test
  void anotherNumberOfPartitionsKeepsPositionsButNothingFilled() {
    EventCache<Sale> cache = openWith(2);
    filled(cache, 0).add(EVEN, 5);
    close(cache);

    cache = openWith(3);

    EventPartition<Sale> partition = cache.assign(0);
    partition.declareCaughtUp();
    assertThat(partition.position()).hasValue(5);
    assertThat(cache.assign(2).position()).isEmpty();
    assertIncomplete(cache.query("card", EVEN).from(NOON), "not been filled");
  }

  @Test
  void tornLastRecordTakesBackThePositionOfItsOwnPartition() throws IOException {
    EventCache<Sale> cache = openWith(2);
    EventPartition<Sale> odd = filled(cache, 1);
    odd.add(ODD, 8);
    filled(cache, 0).add(EVEN, 5);
    odd.retract(ODD, 9);
    close(cache);
    byte[] bytes = Files.readAllBytes(window(1));
    Files.write(window(1), Arrays.copyOf(bytes, bytes.length - 1));

    cache = openWith(2);

    assertThat(cache.scan().list()).containsExactly(ODD, EVEN);
    assertThat(cache.assign(0).position()).hasValue(5);
    assertThat(cache.assign(1).position()).hasValue(8);
  }

  @Test
  void misuseIsRefusedWithItsCause() {
    EventCache<Sale> cache = openWith(2);
    EventPartition<Sale> even = cache.assign(0);

    assertThatIllegalArgumentException()
        .isThrownBy(() -> even.add(ODD, 1))
        .withMessageContaining("belongs to partition 1");
    assertThat(even.position()).isEmpty();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.assign(2))
        .withMessageContaining("from 0 to 1");
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.assign(0))
        .withMessageContaining("assigned already");
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.add(EVEN))
        .withMessageContaining("has partitions");
    assertThatIllegalStateException()
        .isThrownBy(() -> open(Sale.cache()).assign(0))
        .withMessageContaining("no partitions");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Sale.cache().partitions(0, "card", key -> 0));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> open(Sale.cache().partitions(1, "iban", key -> 0)))
        .withMessageContaining("iban");
  }
}
