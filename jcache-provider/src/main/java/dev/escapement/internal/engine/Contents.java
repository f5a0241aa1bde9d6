package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import org.jspecify.annotations.Nullable;

/**
 * Changes table, tags and ledger together, so that they always agree. Every method needs the lock
 * of the key's segment.
 */
final class Contents {
  final Table table = new Table();
  final Tags tags = new Tags();
  final Ledger ledger;
  final QuantizedClock clock;
  final Counters counters = new Counters();

  Contents(QuantizedClock clock, Ledger ledger) {
    this.clock = clock;
    this.ledger = ledger;
  }

  /** Returns why a node is dead, or null if it lives. No access can revive it afterwards. */
  @Nullable RemovalCause deathOf(Node node) {
    if (node instanceof DetailedNode detailed && detailed.hasRemovedTag()) {
      return RemovalCause.TAG_REMOVED;
    }
    while (true) {
      long deadline = node.deadline;
      if (!clock.hasPassed(deadline)) {
        return null;
      }
      if (node.moveDeadline(deadline, Node.DEAD)) {
        return RemovalCause.EXPIRED;
      }
    }
  }

  /** Says whether a node that is dead for this cause stays in the table, as a fallback. */
  boolean keeps(Node node, @Nullable RemovalCause death) {
    return death == RemovalCause.EXPIRED
        && node instanceof DetailedNode detailed
        && detailed.keptUntil != Node.DEAD
        && !clock.hasPassed(detailed.keptUntil);
  }

  /**
   * Stores a value in place of the key's node, if it has one.
   *
   * @param lifetime in clock units, or {@link Expiry#KEEP} if there is an old node
   * @param tagSerial the write loses to any removal of its tags after this serial
   * @return null if the value was stored; otherwise why not, and then nothing has changed
   */
  @Nullable RemovalCause store(
      Object key,
      int hash,
      @Nullable Node old,
      Write write,
      long now,
      long lifetime,
      long tagSerial) {
    if (write.weight() > ledger.maximumWeight) {
      return RemovalCause.EVICTED;
    }
    if (old == null) {
      return insert(key, hash, null, write, now, Expiry.after(now, lifetime), tagSerial);
    }
    // A writer that read the clock later may have taken the lock earlier.
    long written = Math.max(now, old.written);
    long present = old.deadline;
    long deadline = lifetime == Expiry.KEEP ? present : Expiry.after(written, lifetime);
    boolean onlyExtends = present != Node.DEAD && deadline >= present;
    if (onlyExtends && write.isPlain() && !(old instanceof DetailedNode)) {
      old.rewrite(write.value(), written, deadline);
      if (ledger.policy != null) {
        ledger.policy.onHit(old);
      }
      return null;
    }
    return insert(
        old.key,
        hash,
        old,
        write,
        written,
        lifetime == Expiry.KEEP ? Node.DEAD : deadline,
        tagSerial);
  }

  /** The short way to {@link #store} a plain write for an absent key. Returns whether it fitted. */
  boolean addPlain(Object key, int hash, Object value, long now, long lifetime) {
    if (ledger.maximumWeight == 0) {
      return false;
    }
    Node node = new Node(key, hash, value, now, Expiry.after(now, lifetime));
    table.insert(node);
    ledger.add(node, null);
    return true;
  }

  /** A deadline of {@link Node#DEAD} stands for that of the old node. */
  private @Nullable RemovalCause insert(
      Object key,
      int hash,
      @Nullable Node old,
      Write write,
      long now,
      long deadline,
      long tagSerial) {
    Node node;
    if (write.tags().isEmpty()) {
      node =
          write.isPlain()
              ? new Node(key, hash, write.value(), now, deadline)
              : new DetailedNode(key, hash, write, now, deadline);
      publish(node, old);
    } else {
      DetailedNode tagged = new DetailedNode(key, hash, write, now, deadline);
      // Holding this lock until the node is visible puts each removal of a tag before or after it.
      tags.lock.lock();
      try {
        if (tags.removedSinceLocked(write.tags(), tagSerial)) {
          return RemovalCause.TAG_REMOVED;
        }
        tags.bind(tagged, write.tags());
        publish(tagged, old);
      } finally {
        tags.lock.unlock();
      }
      node = tagged;
    }
    if (old != null) {
      tags.unbind(old);
    }
    ledger.add(node, old);
    return null;
  }

  private void publish(Node node, @Nullable Node old) {
    if (old == null) {
      table.insert(node);
      return;
    }
    long inherited = old.kill();
    node.moveDeadline(Node.DEAD, inherited);
    table.replace(old, node);
  }

  /** Gives a living node the deadline that new rules would have given it. */
  void convertDeadline(Node node, Expiry.Rules earlier, Expiry.Rules rules, long now) {
    if (node.hasOwnLifetime() || deathOf(node) != null) {
      return;
    }
    long present;
    long target;
    do {
      present = node.deadline;
      target = rules.convert(present, earlier, node.written, now);
    } while (!node.moveDeadline(present, target));
    if (node instanceof DetailedNode detailed && detailed.keepExpired != 0) {
      detailed.keptUntil = Expiry.after(target, detailed.keepExpired);
    }
    ledger.reschedule(node);
  }

  /** Removes a node that is in the table. One that is evicted has left the ledger already. */
  void remove(Node node, RemovalCause cause) {
    table.remove(node);
    tags.unbind(node);
    if (cause != RemovalCause.EVICTED) {
      ledger.remove(node);
    }
    count(cause, 1);
  }

  void count(@Nullable RemovalCause cause, int amount) {
    if (cause == RemovalCause.EVICTED) {
      counters.evictions.add(amount);
    } else if (cause == RemovalCause.EXPIRED) {
      counters.expirations.add(amount);
    }
  }
}
