package dev.escapement.internal.store;

import static java.util.Objects.requireNonNull;

import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.Claim;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Flight;
import dev.escapement.internal.engine.Loads;
import dev.escapement.internal.engine.Updates;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.Fill;
import dev.escapement.internal.tiering.Observation;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.internal.tiering.Turn;
import dev.escapement.tier.TierException;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Loads that run once over the cluster, or once on this node while the tier is down. */
final class RemoteLoads {
  /** The result of a flight whose loader found nothing. */
  private static final Write NOTHING = Write.of(new Object());

  private final RemoteSettings settings;
  private final Loads loads;
  private final Tiering tiering;
  private final Envelopes envelopes;
  private final RemoteReads reads;
  private final Engine order;

  RemoteLoads(
      RemoteSettings settings,
      Engine engine,
      Tiering tiering,
      Envelopes envelopes,
      RemoteReads reads,
      Engine order) {
    this.settings = settings;
    this.loads = engine.loads();
    this.tiering = tiering;
    this.envelopes = envelopes;
    this.reads = reads;
    this.order = order;
  }

  @Nullable Object load(Object key, Set<String> tags, Supplier<@Nullable Write> loader)
      throws InterruptedException {
    long arrival = System.nanoTime();
    long tagSerial = loads.tagSerial();
    while (true) {
      Turn own = new Turn(tiering.fill(key, tags, Fill.Purpose.LOAD));
      Claim claim = loads.claim(key, tags, !tiering.isTrusted(), own);
      if (claim instanceof Claim.Present present) {
        return present.value();
      } else if (claim instanceof Claim.Lead lead) {
        return lead(key, lead.flight(), own, loader);
      } else if (claim instanceof Claim.Join join) {
        Flight flight = join.flight();
        flight.await();
        Object value = loads.valueOf(flight);
        if (value != null
            && flight.attachment instanceof Turn turn
            && turn.serves(arrival)
            && loads.serves(flight, tagSerial)) {
          return value == NOTHING.value() ? null : value;
        }
      } else {
        ((Claim.Blocked) claim).gate().await();
      }
    }
  }

  private @Nullable Object lead(
      Object key, Flight flight, Turn turn, Supplier<@Nullable Write> loader)
      throws InterruptedException {
    try {
      AtomicReference<@Nullable Encoded> found = new AtomicReference<>();
      turn.await(entry -> found.updateAndGet(none -> envelopes.open(entry)) != null);
      Encoded value = found.get();
      if (value != null) {
        loads.finish(flight, reads.copyOf(key, value));
        return value;
      }
      Write write = loader.get();
      if (write == null) {
        loads.share(flight, NOTHING);
        return null;
      }
      store(key, write, turn, flight);
      return write.value();
    } catch (InterruptedException interrupted) {
      throw interrupted;
    } catch (Throwable failure) {
      if (!flight.isOpen()) {
        loads.fail(flight, failure);
      }
      throw failure;
    } finally {
      turn.abandon();
      if (!flight.isOpen()) {
        loads.share(flight, null);
      }
    }
  }

  /** Commits a loaded value, ends its flight if it has one, and tells the listeners. */
  private void store(Object key, Write write, Turn turn, @Nullable Flight flight) {
    long lifetime = settings.local().expiry().lifetime(write, true);
    Encoded value = envelopes.stamp(write, lifetime, null);
    Write copy = reads.copyOf(key, value);
    boolean fits = envelopes.fits(key, write);
    if (!fits) {
      envelopes.counters.rejected.add(
          "key " + key + " is not cached, since it passes maximumPayloadBytes", null);
    }
    order
        .updates()
        .update(
            key,
            Updates.Kind.ONCE,
            slot -> {
              boolean kept =
                  fits && lifetime != 0 && turn.commit(() -> envelopes.draft(key, value));
              if (kept) {
                slot.report(
                    new Change(settings.local().keyCopier().apply(key), null, value, null, true));
              }
              if (flight != null && kept) {
                loads.finish(flight, copy);
              } else if (flight != null) {
                loads.share(flight, copy);
              }
              return kept;
            });
  }

  Map<Object, Object> loadAll(
      Collection<?> keys, boolean reload, Function<Set<Object>, Map<Object, Write>> loader)
      throws InterruptedException {
    Map<Object, Object> values = new HashMap<>();
    Map<Object, Turn> waiting = new LinkedHashMap<>();
    for (Object key : keys) {

      waiting.put(
          key,
          new Turn(tiering.fill(key, Set.of(), reload ? Fill.Purpose.REFRESH : Fill.Purpose.LOAD)));
    }
    while (true) {
      loadGranted(waiting, reload, loader, values);
      if (waiting.isEmpty()) {
        return values;
      }
      TimeUnit.NANOSECONDS.sleep(waiting.values().iterator().next().pauseNanos());
    }
  }

  /** Holds no lease when it returns, so that two bulk loads never wait for each other. */
  private void loadGranted(
      Map<Object, Turn> waiting,
      boolean reload,
      Function<Set<Object>, Map<Object, Write>> loader,
      Map<Object, Object> values) {
    Map<Object, Turn> granted = new LinkedHashMap<>();
    Map<Object, Encoded> found = new HashMap<>();
    try {
      waiting.forEach(
          (key, turn) -> {
            if (turn.poll(
                    entry ->
                        found.computeIfAbsent(key, same -> envelopes.open(entry)) != null
                            && !reload)
                == Fill.State.GRANTED) {
              granted.put(key, turn);
            }
          });
      values.putAll(reload ? Map.of() : found);
      waiting.keySet().removeIf(key -> granted.containsKey(key) || values.containsKey(key));
      Map<Object, Write> writes = granted.isEmpty() ? Map.of() : loader.apply(granted.keySet());
      Failures.forEach(
          writes.keySet(),
          key -> {
            Write write = requireNonNull(writes.get(key));
            Turn turn = requireNonNull(granted.get(key));
            Encoded old = found.get(key);
            values.put(key, write.value());
            if (old == null) {
              store(key, write, turn, null);
            } else {
              envelopes.check(key, write);
              Encoded next =
                  envelopes.stamp(
                      write,
                      settings.local().expiry().lifetime(write, old.facts().ownLifetime()),
                      old);
              replace(key, old, next, () -> turn.commitWrite(key, envelopes.draft(key, next)));
            }
          });
    } finally {
      granted.values().forEach(Turn::abandon);
    }
  }

  /** Commits a reload in the order of the key's operations, and tells the listeners. */
  private void replace(Object key, Encoded old, @Nullable Encoded next, BooleanSupplier commit) {
    order
        .updates()
        .update(
            key,
            Updates.Kind.ONCE,
            slot -> {
              boolean stored = commit.getAsBoolean();
              if (stored) {
                slot.report(
                    new Change(
                        settings.local().keyCopier().apply(key),
                        old,
                        next,
                        next == null ? RemovalCause.REMOVED : RemovalCause.REPLACED,
                        true));
              }
              return stored;
            });
  }

  /** Reloads an entry, unless another node has done so or is at it. */
  void refresh(Object key, Supplier<@Nullable Write> loader) {
    Fill fill = tiering.fill(key, Set.of(), Fill.Purpose.REFRESH);
    try {
      Observation seen = tiering.observe(key);
      Encoded old = envelopes.open(seen.entry());
      if (old == null
          || !settings
              .local()
              .clock()
              .hasPassed(Expiry.after(old.facts().written(), settings.refreshAfter()))) {
        tiering.dropCopy(key);
      } else if (fill.poll(seen, due -> false) == Fill.State.GRANTED) {
        Write write = loader.get();
        Encoded next =
            write == null || !envelopes.fits(key, write)
                ? null
                : envelopes.stamp(write, settings.local().expiry().lifetime(write, true), null);
        replace(
            key,
            old,
            next,
            () ->
                next == null
                    ? tiering.compareAndSet(key, seen, null, () -> null)
                    : fill.commitWrite(key, envelopes.draft(key, next)));
      }
    } catch (TierException counted) {
      // A later read asks again.
    } finally {
      fill.abandon();
    }
  }
}
