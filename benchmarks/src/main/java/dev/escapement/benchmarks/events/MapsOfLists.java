package dev.escapement.benchmarks.events;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The usual solution: event objects in two concurrent maps of lists. It does less than the cache,
 * since it neither sorts late events nor shows an event in both maps at once.
 */
final class MapsOfLists implements Holder {
  private final Map<Long, List<Payment>> byCard = new ConcurrentHashMap<>();
  private final Map<Long, List<Payment>> byMerchant = new ConcurrentHashMap<>();
  private long oldest = Workload.START_NANOS;

  @Override
  public void add(Payment payment) {
    byCard.computeIfAbsent(payment.card(), MapsOfLists::newList).add(payment);
    byMerchant.computeIfAbsent(payment.merchant(), MapsOfLists::newList).add(payment);
  }

  @Override
  public long size() {
    return byCard.values().stream().mapToLong(List::size).sum();
  }

  @Override
  public void dropWindow() {
    oldest += Workload.WINDOW.toNanos();
    for (Map<Long, List<Payment>> index : List.of(byCard, byMerchant)) {
      index.values().forEach(this::trim);
    }
  }

  /** Trusts the order of arrival, so that it reads only the events that leave. */
  private void trim(List<Payment> list) {
    int count = 0;
    while (count < list.size() && list.get(count).epochNanos() < oldest) {
      count++;
    }
    list.subList(0, count).clear();
  }

  @Override
  public void close() {
    byCard.clear();
    byMerchant.clear();
  }

  private static List<Payment> newList(Long key) {
    return Collections.synchronizedList(new ArrayList<>());
  }
}
