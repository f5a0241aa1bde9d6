package dev.escapement.internal.engine;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.eviction.LoadCost;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Applies a change of a running cache's times to the entries that it has, at every level. */
final class Retiming {
  private Retiming() {}

  /** Gives each living entry the deadline that the present rules would have given it. */
  static void convertDeadlines(CacheContents contents, Expiry expiry, Expiry.Rules earlier) {
    long now = contents.clock.reference().now();
    visit(
        contents,
        node -> {
          if (!node.hasOwnLifetime() && contents.deathOf(node) == null) {
            convertDeadline(contents, node, expiry.rules(), earlier, now);
          }
        });
  }

  private static void convertDeadline(
      CacheContents contents, Node node, Expiry.Rules rules, Expiry.Rules earlier, long now) {
    if (!(node instanceof ExpiringNode expiring)) {
      long deadline = rules.convert(QuantizedClock.NEVER, earlier, node.written, now);
      Node successor =
          contents.newNode(node.key, node.hash, Write.of(node.value), node.written, deadline);
      KeyReservation held =
          contents.table.segment(node.hash).reservation(node.key, node.hash, node);
      contents.insert(successor, node, Set.of(), 0, LoadCost.UNKNOWN);
      if (held != null && held.node == node) {
        held.node = successor;
      }
      return;
    }
    long present;
    long target;
    do {
      present = expiring.deadline;
      target = rules.convert(present, earlier, node.written, now);
    } while (!expiring.moveDeadline(present, target));
    if (node instanceof DetailedNode detailed) {
      detailed.keepAfter(target);
    }
    contents.deadlines.add(node, node.leavesAt());
  }

  /** As {@link Engine#setRefreshAfter}. */
  static void setRefreshAfter(CacheContents contents, long time, Predicate<Object> applies) {
    visit(
        contents,
        node -> {
          if (node instanceof DetailedNode detailed
              && detailed.memo != null
              && applies.test(detailed.memo)) {
            detailed.refreshAt = Expiry.after(node.written, time);
          }
        });
  }

  private static void visit(CacheContents contents, Consumer<Node> change) {
    LowerLevel lower = contents.lower;
    if (lower == null) {
      contents.table.visit(change);
    } else {
      lower.cleaner.retime(new LowerKeys(lower, contents.table), change);
    }
  }
}
