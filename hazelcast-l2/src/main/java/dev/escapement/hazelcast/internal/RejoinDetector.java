package dev.escapement.hazelcast.internal;

import static java.util.Objects.requireNonNullElse;

import com.hazelcast.cluster.Member;
import com.hazelcast.cluster.MembershipEvent;
import com.hazelcast.cluster.MembershipListener;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import com.hazelcast.partition.PartitionService;
import dev.escapement.internal.concurrent.Workers;
import dev.escapement.tier.TierException;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Notices a member that comes back to the cluster, and may bring old slots along.
 *
 * <p>After a long pause or a split brain, a member joins again and merges what it held. By default
 * that fills every slot that was emptied or has expired meanwhile, and if its side wins the merge,
 * overwritten slots are back too. Such a member has its old address and a new id. So the cluster
 * keeps a list of each address's id, and a change of one begins a new <em>epoch</em>, for which
 * each cache is emptied once. A member that was restarted on its address looks the same.
 */
final class RejoinDetector implements MembershipListener {
  /* `updating` orders the updates of this node, and compare-and-set those of all nodes. */

  /** Unlike the name of any cache's map, it has one colon. */
  private static final String MAP = MapAndLog.PREFIX + "members";

  private static final String LIST = "list";
  private static final String FIRST_EPOCH = "0";
  private static final long TABLE_WAIT_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final int MOST_ADDRESSES = 1000;

  /** Hazelcast does not tell a client when a merge ends, so this is far longer than one takes. */
  static final Duration MERGE_TIME = Duration.ofMinutes(10);

  /**
   * The members at some time.
   *
   * @param epoch when one last came back, in milliseconds since 1970, or 0
   */
  record View(Set<Member> members, long epoch) {
    boolean mayBeMerging() {
      return System.currentTimeMillis() - epoch < MERGE_TIME.toMillis();
    }
  }

  private final HazelcastInstance instance;
  private final Workers workers;
  private final ReentrantLock updating = new ReentrantLock();
  private volatile View latest = new View(Set.of(), 0);
  private final UUID registration;

  RejoinDetector(HazelcastInstance instance, Workers workers) {
    this.instance = instance;
    this.workers = workers;
    registration = instance.getCluster().addMembershipListener(this);
  }

  /** Says, without a remote call, whether the members are still those of a view. */
  boolean isCurrent(View view) {
    return view.epoch == latest.epoch && view.members.equals(instance.getCluster().getMembers());
  }

  /** Says, without a remote call, whether a client takes members for the owners of some keys. */
  boolean hasOwners(List<String> keys) {
    PartitionService partitions = instance.getPartitionService();
    return keys.stream().allMatch(key -> partitions.getPartition(key).getOwner() != null);
  }

  /** A client's partition table lags for a moment in a new cluster, and after a member's end. */
  void awaitOwners(List<String> keys) {
    long start = System.nanoTime();
    while (!hasOwners(keys) && System.nanoTime() - start < TABLE_WAIT_NANOS) {
      LockSupport.parkNanos(TABLE_WAIT_NANOS / 100);
    }
    requireOwners(keys);
  }

  void requireOwners(List<String> keys) {
    if (!hasOwners(keys)) {
      throw new TierException("a partition's owner has left the cluster of Hazelcast", null);
    }
  }

  /** Enters the present members in the cluster's list. It blocks. */
  View update() {
    updating.lock();
    try {
      while (latest.members.isEmpty() || !isCurrent(latest)) {
        tryUpdate();
      }
      return latest;
    } finally {
      updating.unlock();
    }
  }

  /** The list has the epoch on its first line, and then an address and an id on each. */
  private void tryUpdate() {
    Object stored = MapAndLog.readFromOwner(map(), LIST);
    Set<Member> members = Set.copyOf(instance.getCluster().getMembers());
    if (members.isEmpty()) {
      throw new TierException("the client of Hazelcast knows no member", null);
    }
    List<String> lines = requireNonNullElse(stored, FIRST_EPOCH).toString().lines().toList();
    boolean readable = !lines.isEmpty() && lines.get(0).matches("\\d{1,18}");
    Map<String, String> ids = new LinkedHashMap<>();
    lines.stream().skip(1).forEach(line -> ids.put(line.replaceFirst(" .*", ""), line));

    // The two sides of a split share no member, and this node may have gone over to the older one.
    boolean returned =
        !readable || (!latest.members.isEmpty() && Collections.disjoint(latest.members, members));
    for (Member member : members) {
      if (!member.isLiteMember()) {
        String line = member.getAddress() + " " + member.getUuid();
        String before = ids.put(member.getAddress().toString(), line);
        returned |= before != null && !before.equals(line);
      }
    }
    long epoch = Math.max(latest.epoch, readable ? Long.parseLong(lines.get(0)) : 0);
    if (returned) {
      epoch = Math.max(epoch + 1, System.currentTimeMillis());
    }
    String list = epoch + "\n" + String.join("\n", withoutOldest(ids, members).values());
    if (list.equals(stored)
        || (stored == null
            ? map().putIfAbsent(LIST, list, 0, TimeUnit.SECONDS, 0, TimeUnit.SECONDS) == null
            : map().replace(LIST, stored, list))) {
      latest = new View(members, epoch);
    }
  }

  private static Map<String, String> withoutOldest(Map<String, String> ids, Set<Member> present) {
    List<String> gone =
        ids.keySet().stream()
            .filter(old -> present.stream().noneMatch(one -> old.equals("" + one.getAddress())))
            .limit(Math.max(0, ids.size() - MOST_ADDRESSES))
            .toList();
    gone.forEach(ids::remove);
    return ids;
  }

  /** Empties a cache, unless some node has done so for this epoch or a later one. It blocks. */
  void emptyOnce(View view, String mapName, Runnable empty) {
    if (view.epoch != 0
        && !(MapAndLog.readFromOwner(map(), mapName) instanceof Long done && done >= view.epoch)) {
      empty.run();
      map().set(mapName, view.epoch, 0, TimeUnit.SECONDS, 0, TimeUnit.SECONDS);
    }
  }

  /** Drops what is noted of a cache that was destroyed. It blocks. */
  void forget(String mapName) {
    map().delete(mapName);
  }

  private IMap<String, Object> map() {
    return instance.getMap(MAP);
  }

  /** A member must be in the list before it is lost, even if no cache is used meanwhile. */
  @Override
  public void memberAdded(MembershipEvent event) {
    boolean unused = workers.offer(this::updateIfPossible);
  }

  @Override
  public void memberRemoved(MembershipEvent event) {
    boolean unused = workers.offer(this::updateIfPossible);
  }

  private void updateIfPossible() {
    try {
      update();
    } catch (RuntimeException away) {
      // The next call of any cache tries again, and reports its failure.
    }
  }

  void close() {
    if (instance.getLifecycleService().isRunning()) {
      instance.getCluster().removeMembershipListener(registration);
    }
  }
}
