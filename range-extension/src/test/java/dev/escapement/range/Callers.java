package dev.escapement.range;

import dev.escapement.CallerContext;
import dev.escapement.internal.depend.CallerTransactions;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.HeldWrite;
import dev.escapement.internal.depend.PendingChange;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The least that a framework does for tenants and transactions. */
@SuppressWarnings("ThreadLocalUsage") // Each test has its own.
final class Callers implements CallerContext, CallerTransactions {
  final ThreadLocal<String> tenant = new ThreadLocal<>();
  private final ThreadLocal<Transaction> open = new ThreadLocal<>();

  private static final class Transaction implements Writing {
    final List<Runnable> removals = new ArrayList<>();
    final Map<Object, HeldWrite> held = new LinkedHashMap<>();
    final Map<DependencyScope, PendingChange> changes = new HashMap<>();

    @Override
    public void putting(String cache, Object key) {}

    @Override
    public void hold(String cache, Object key, HeldWrite put) {
      held.put(key, put);
    }

    @Override
    public HeldWrite held(String cache, Object key) {
      return held.get(key);
    }
  }

  void begin() {
    open.set(new Transaction());
  }

  void end(boolean commits) {
    Transaction own = open.get();
    open.remove();
    own.changes.values().forEach(PendingChange::clear);
    own.removals.forEach(Runnable::run);
    if (commits) {
      own.held.values().forEach(HeldWrite::commit);
    }
  }

  @Override
  public String tenant() {
    return tenant.get();
  }

  @Override
  public void removingKey(String cache, Object key, Runnable again) {
    if (open.get() != null) {
      open.get().removals.add(again);
    }
  }

  @Override
  public PendingChange changeOf(String cache, DependencyScope family) {
    return open.get() == null
        ? null
        : open.get().changes.computeIfAbsent(family, PendingChange::new);
  }

  @Override
  public Writing writing(String cache) {
    return open.get();
  }
}
