package dev.escapement.hybrid;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import java.time.Duration;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** What users see of a {@link LoadFrame}, or of the lack of one. */
record FrameContext(@Nullable LoadFrame frame) implements LoadContext {
  @Override
  public String key() {
    return frame == null ? "" : String.valueOf(frame.key);
  }

  @Override
  public boolean isCancelled() {
    return frame != null && frame.isCancelled();
  }

  @Override
  public void setExpiry(Duration expiry) {
    EntryOptions lifetime = EntryOptions.expiringAfter(expiry);
    if (frame != null) {
      frame.changeOptions(lifetime::orElse);
    }
  }

  @Override
  public void addTags(String... tags) {
    EntryOptions more = EntryOptions.defaults().withTags(tags);
    if (frame != null) {
      UnaryOperator<EntryOptions> scoping = requireNonNull(frame.cache).scoping;
      frame.changeOptions((scoping == null ? more : scoping.apply(more))::orElse);
    }
  }

  @Override
  public void doNotStore() {
    if (frame != null) {
      frame.doNotStore();
    }
  }

  @Override
  public <T extends @Nullable Object> T untracked(Supplier<T> reads) {
    LoadFrame before = ThreadScope.enter(new LoadFrame(null, "", false, ThreadScope.frame()));
    try {
      return reads.get();
    } finally {
      ThreadScope.leave(before);
    }
  }

  @Override
  public Runnable carry(Runnable task) {
    requireNonNull(task, "task must not be null");
    return frame == null ? task : () -> ThreadScope.run(frame, task);
  }
}
