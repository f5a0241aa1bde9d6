package dev.escapement.internal.tiering;

import dev.escapement.internal.Buffers;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.ChangeSender.EntryChange;
import dev.escapement.internal.tiering.ReplayBacklog.Kind;
import dev.escapement.tier.TierException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The puts and conditional writes of a {@link CacheTier}, each with its local copy. */
public final class EntryWrites {
  /**
   * A write of one key.
   *
   * @param draft null to remove the entry
   * @param copy the local copy that goes with it, or null for none
   */
  public record KeyWrite(Object key, @Nullable NewEntry draft, @Nullable Write copy) {
    int size() {
      return draft == null || draft.value() == null ? 0 : draft.value().length;
    }
  }

  private final CacheTier tier;

  EntryWrites(CacheTier tier) {
    this.tier = tier;
  }

  /** Stores entries. Those for which that fails are removed from the tier when it is back. */
  public void put(List<KeyWrite> writes) {
    int done = 0;
    try {
      for (List<KeyWrite> batch : KeyBatches.of(writes, KeyWrite::size)) {
        List<EntryChange> changes = new ArrayList<>(batch.size());
        long now = tier.wall.now();
        for (KeyWrite write : batch) {
          changes.add(
              new EntryChange(
                  tier.codec.encode(write.key), false, null, Map.of(), Map.of(), write.draft, now));
        }
        tier.requireAvailable();
        write(batch, changes, Kind.REMOVE_KEY);
        done += batch.size();
      }
    } catch (TierException failure) {
      if (tier.removeUnwritten(
          writes.subList(done, writes.size()).stream().map(KeyWrite::key).toList())) {
        throw failure;
      }
      throw Invalidator.deferred(
          "the value is not stored, and the removal of the old one", failure);
    }
  }

  /**
   * Changes each entry only if neither it nor its tags have changed since it was observed, and says
   * which were changed. A lease counts as absence, and is destroyed. After an exception, any of the
   * changes may have happened.
   */
  public boolean[] compareAndSetAll(List<KeyWrite> writes, List<SlotReading> seen) {
    boolean[] made = new boolean[writes.size()];
    int done = 0;
    List<EntryChange> all = new ArrayList<>(writes.size());
    for (KeyWrite write : writes) {
      all.add(changeOf(seen.get(all.size()), write.draft, tier.wall.now()));
    }
    for (List<EntryChange> changes : KeyBatches.of(all, EntryChange::size)) {
      List<KeyWrite> batch = writes.subList(done, done + changes.size());
      tier.requireAvailable();
      System.arraycopy(write(batch, changes, Kind.ANNOUNCE_KEY), 0, made, done, batch.size());
      done += batch.size();
    }
    return made;
  }

  public boolean compareAndSet(KeyWrite write, SlotReading seen) {
    return compareAndSetAll(List.of(write), List.of(seen))[0];
  }

  private static EntryChange changeOf(SlotReading seen, @Nullable NewEntry draft, long created) {
    StoredEntry old = seen.entry();
    return new EntryChange(
        seen.key(),
        true,
        seen.raw(),
        old == null ? Map.of() : old.tokens(),
        old == null ? Map.of() : old.shared(),
        draft,
        created);
  }

  private boolean[] write(List<KeyWrite> batch, List<EntryChange> changes, Kind repair) {
    List<Object> keys = new ArrayList<>(batch.size());
    batch.forEach(write -> keys.add(write.key));
    List<String> encoded = changes.stream().map(EntryChange::key).toList();
    Runnable later = () -> tier.backlog.add(repair, encoded);
    return tier.outer.write(
        encoded,
        () -> tier.local.write(keys, () -> send(changes, later), index -> batch.get(index).copy));
  }

  private boolean[] send(List<EntryChange> changes, Runnable repair) {
    List<@Nullable EntryChange> current = tier.sharedTags.forWrites(changes);
    List<EntryChange> living = new ArrayList<>(changes.size());
    for (EntryChange change : current) {
      if (change != null) {
        living.add(change);
      }
    }
    boolean[] made = new boolean[changes.size()];
    if (!living.isEmpty()) {
      boolean[] sent = tier.sender.write(living, true, repair);
      for (int index = 0, at = 0; index < made.length; index++) {
        made[index] = current.get(index) != null && sent[at++];
      }
    }
    return made;
  }

  /**
   * Moves an observed entry's expiry, if the entry is still the same. Copies, which end by the old
   * expiry, are dropped only if the new one is earlier.
   */
  public void touch(Object key, SlotReading seen, long expires) {
    tier.requireAvailable();
    StoredEntry old = seen.entry();
    if (old == null) {
      return;
    }
    ByteBuffer value = old.value();
    NewEntry moved =
        new NewEntry(
            value == null ? null : Buffers.copyOf(value), old.tags(), expires, true, old.sliding());
    List<EntryChange> change = List.of(changeOf(seen, moved, old.created()));
    if (expires < old.expires()) {
      write(List.of(new KeyWrite(key, moved, null)), change, Kind.ANNOUNCE_KEY);
    } else {
      tier.sender.write(change, false, () -> {});
    }
  }
}
