package dev.escapement.events;

import java.nio.ByteBuffer;
import java.time.Instant;

/** The event of these tests. A negative card or shop has no key; the padding is checked on read. */
record Sale(Instant at, int card, int shop, int id, int padding) {
  static final SerDes<Sale> SERDES = SerDes.inPlace(Sale::toBytes, Sale::read);

  Sale(Instant at, int card, int shop, int id) {
    this(at, card, shop, id, 0);
  }

  static EventCache.Builder<Sale> cache(SerDes<Sale> serDes) {
    return EventCache.builder(serDes, Sale::at)
        .stringIndex("card", sale -> sale.card < 0 ? null : "card-" + sale.card)
        .longIndex("shop", sale -> sale.shop < 0 ? null : (long) sale.shop);
  }

  static EventCache.Builder<Sale> cache() {
    return cache(SERDES);
  }

  static EventCache.Builder<Sale> measured() {
    return cache().measure("id", Sale::id).measure("shop", Sale::shop).measure("wide", Sale::wide);
  }

  /** Mostly an int, and now and then a number of either sign that needs more bits. */
  long wide() {
    return id % 50 == 0 ? id * 100_003L : id;
  }

  String till() {
    return shop < 0 ? null : "\u00e9".repeat(id & 3) + (shop == 0 ? "" : shop);
  }

  byte[] toBytes() {
    ByteBuffer bytes = ByteBuffer.allocate(24 + padding);
    bytes.putLong(at.getEpochSecond()).putInt(at.getNano()).putInt(card).putInt(shop).putInt(id);
    for (int i = 0; i < padding; i++) {
      bytes.put((byte) (id + i));
    }
    return bytes.array();
  }

  static Sale read(ByteBuffer bytes) {
    Instant at = Instant.ofEpochSecond(bytes.getLong(), bytes.getInt());
    Sale sale = new Sale(at, bytes.getInt(), bytes.getInt(), bytes.getInt(), bytes.remaining());
    for (int i = 0; i < sale.padding; i++) {
      if (bytes.get() != (byte) (sale.id + i)) {
        throw new AssertionError("torn record " + sale);
      }
    }
    return sale;
  }
}
