package dev.escapement.internal.tiering;

import dev.escapement.tier.TierStore;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;

/** The keys that have a slot in the tier, as text, fetched a page at a time. */
final class RemoteKeys implements Iterator<String> {

  private final StoreCalls calls;
  private final TierStore.KeyScan scan;
  private Iterator<String> page = Collections.emptyIterator();
  private final int timeoutsPerPage;
  private boolean ended;

  RemoteKeys(StoreCalls calls, int timeoutsPerPage) {
    this.timeoutsPerPage = timeoutsPerPage;
    this.calls = calls;
    this.scan = calls.scan();
  }

  @Override
  public boolean hasNext() {
    while (!ended && !page.hasNext()) {
      List<String> slots = calls.await(calls.start(store -> scan.next()), timeoutsPerPage);
      ended = slots.isEmpty();
      page = slots.stream().filter(slot -> slot.startsWith(EntrySlots.PREFIX)).iterator();
    }
    return page.hasNext();
  }

  @Override
  public String next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return page.next().substring(EntrySlots.PREFIX.length());
  }
}
