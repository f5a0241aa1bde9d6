package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.load.LoadFrame;
import dev.escapement.internal.load.Source;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A {@link Loader} or a {@link BulkLoader}, as the core calls it. */
final class HybridSource extends Source {
  private final Object loader;
  private final Shape shape;
  private final String description;
  private final EntryConverter<?, ?> entries;

  /** Takes the key, or for a bulk loader one of them. */
  HybridSource(Shape shape, Object loader, String key, EntryConverter<?, ?> entries) {
    super(shape, loader);
    this.shape = shape;
    this.loader = loader;
    this.description = key;
    this.entries = entries;
  }

  @Override
  @SuppressWarnings("unchecked") // The keys are strings.
  protected @Nullable Object call(Object keys, LoadFrame frame) throws Exception {
    return shape == Shape.MANY
        ? requireNonNull(
            ((BulkLoader<?>) loader).load((Set<String>) keys),
            "a bulk loader must return a map, not null")
        : ((Loader<?>) loader).load(new Context((String) keys, frame, entries));
  }

  @Override
  protected boolean bringsOptions() {
    return true;
  }

  @Override
  protected Throwable translate(Throwable failure) {
    return failure instanceof RuntimeException || failure instanceof Error
        ? failure
        : new LoadException(
            "The load of key "
                + description
                + (shape == Shape.MANY ? " and others" : "")
                + " failed: "
                + failure,
            failure);
  }

  private record Context(String key, LoadFrame frame, EntryConverter<?, ?> entries)
      implements LoadContext {
    @Override
    public boolean isCancelled() {
      return frame.isCancelled();
    }

    @Override
    public void setExpiry(Duration expiry) {
      frame.changeOptions(options -> options.withExpiry(expiry));
    }

    @Override
    public void addTags(String... tags) {
      EntryOptions more = EntryOptions.defaults().withTags(tags);
      entries.checked(more.tags());
      frame.changeOptions(options -> options.orElse(more));
    }

    @Override
    public void doNotStore() {
      frame.doNotStore();
    }
  }
}
