package dev.escapement.events;

import static dev.escapement.events.AddResult.ADDED;
import static dev.escapement.events.AddResult.DUPLICATE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;

class AddAndAskTest extends OnManualClock {
  private final EventCache<Sale> cache =
      open(
          Sale.measured()
              .uniqueBy("id")
              .longIndex("id", sale -> sale.id() == 0 ? null : (long) sale.id()));

  @Test
  void receiptSeesItsEventAndNothingLater() {
    Sale earlier = new Sale(hour(-1), 1, 5, 10);
    Sale own = new Sale(NOON, 1, 6, 20);
    cache.add(earlier);
    AddReceipt<Sale> receipt = cache.addAndAsk(own);
    cache.add(new Sale(hour(-1), 1, 6, 30));
    cache.add(new Sale(hour(-2), 1, 6, 40));
    time.advance(HOUR.multipliedBy(100));
    close(cache);

    assertThat(receipt.result()).isEqualTo(ADDED);
    assertThat(receipt.query("card").list()).containsExactly(earlier, own);
    assertThat(receipt.query("card").last(3)).containsExactly(earlier, own);
    assertThat(receipt.query("card").count()).isEqualTo(2);
    assertThat(receipt.query("card").sum("id")).isEqualTo(30);
    assertThat(receipt.query("card").countDistinct("shop")).isEqualTo(2);
    assertThat(receipt.query("shop").from(NOON).complete().list()).containsExactly(own);
  }

  @Test
  void receiptKeepsItsOwnKey() {
    EventCache<byte[]> blobs =
        open(EventCache.builder(SerDes.bytes(), blob -> NOON).index("itself", blob -> blob));
    byte[] reused = {1};
    AddReceipt<byte[]> receipt = blobs.addAndAsk(reused);
    reused[0] = 2;

    assertThat(receipt.query("itself").count()).isOne();
  }

  @Test
  void secondDeliveryIsADuplicateWhateverItsTimeAndBytes() {
    Sale first = new Sale(hour(-3), 1, 1, 7);
    cache.add(first);

    AddReceipt<Sale> receipt = cache.addAndAsk(new Sale(NOON, 1, 2, 7, 9), 42);

    assertThat(receipt.result()).isEqualTo(DUPLICATE);
    assertThat(receipt.query("card").list()).containsExactly(first);
    assertThat(cache.add(new Sale(hour(50), 1, 1, 7))).isEqualTo(DUPLICATE);
    assertThat(cache.position()).hasValue(42);
  }

  @Test
  void idIsFreeAgainOnceItsEventHasLeft() {
    cache.add(new Sale(hour(-24), 1, 1, 7));
    time.advance(HOUR);

    assertThat(cache.add(new Sale(NOON, 1, 1, 7))).isEqualTo(ADDED);
  }

  @Test
  void eventWithoutAnIdIsNotChecked() {
    Sale nameless = new Sale(NOON, 1, 1, 0);
    cache.add(nameless);

    assertThat(cache.addAndAsk(nameless).query("id").count()).isZero();
    assertThat(cache.scan().count()).isEqualTo(2);
  }

  @Test
  void unknownIndexIsAnError() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.addAndAsk(new Sale(NOON, 1, 1, 1)).query("crad"))
        .withMessageContaining("\"crad\"");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Sale.cache().uniqueBy("id").build())
        .withMessageContainingAll("[card, shop]", "\"id\"");
  }
}
