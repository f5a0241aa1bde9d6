package dev.escapement.benchmarks.events;

/** What the benchmark asks of each way to hold payments by card and by merchant. */
interface Holder extends AutoCloseable {
  /** The ways that are compared. */
  enum Kind {
    MAPS("Maps of lists"),
    CACHE("EventCache");

    final String title;

    Kind(String title) {
      this.title = title;
    }

    Holder open() {
      return this == MAPS ? new MapsOfLists() : new CacheHolder();
    }
  }

  void add(Payment payment);

  long size();

  /** Forgets the events of the oldest window. */
  void dropWindow();

  @Override
  void close();
}
