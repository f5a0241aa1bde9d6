package dev.escapement.internal.core;

import dev.escapement.RemovalCause;
import dev.escapement.RemovalListener;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.entry.EntryConverter;
import org.jspecify.annotations.Nullable;

/** Tells a user's removal listener of the values that leave, and then passes each change on. */
record RemovalEvents<K, V>(
    String cacheName,
    EntryConverter<K, V> entries,
    RemovalListener<K, V> listener,
    @Nullable ChangeListener next)
    implements ChangeListener {
  @Override
  public void changed(Change change) {
    Object left = change.oldValue();
    RemovalCause cause = change.cause();
    // An object that is put in its own place has not left.
    if (left != null && cause != null && left != change.newValue()) {
      try {
        listener.onRemoval(entries.key(change.key()), entries.value(left), cause);
      } catch (Throwable failure) {
        Background.log(
            System.Logger.Level.WARNING, "The removal listener failed in " + cacheName, failure);
      }
    }
    if (next != null) {
      next.changed(change);
    }
  }

  @Override
  public boolean hearsCreations() {
    return next != null;
  }

  @Override
  public void afterChanges() {
    if (next != null) {
      next.afterChanges();
    }
  }
}
