package dev.escapement.benchmarks.offheap;

/** Where the entries are that the heap has no room for. */
enum Place {
  OFF_HEAP("Off the heap"),
  DISK("On disk"),
  PERSISTENT("On disk, persistent");

  final String title;

  Place(String title) {
    this.title = title;
  }
}
