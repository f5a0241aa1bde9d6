package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.Window.View;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.Spliterators;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Selects one window at a time, decodes one event at a time, and lets go of what it has passed. */
final class Cursor<T> extends Spliterators.AbstractSpliterator<T> {

  private final Queue<View> ahead;
  private final Filter filter;
  private final SerDes<T> serDes;
  private @Nullable Window window;
  private @Nullable Ordinals found;
  private int position;

  Cursor(List<View> views, Filter filter, SerDes<T> serDes) {
    super(Long.MAX_VALUE, ORDERED | IMMUTABLE);
    this.ahead = new ArrayDeque<>(views);
    this.filter = filter;
    this.serDes = serDes;
  }

  @Override
  public boolean tryAdvance(Consumer<? super T> action) {
    while (found == null || position == found.size()) {
      View view = ahead.poll();
      if (view == null) {
        window = null;
        found = null;
        return false;
      }
      window = view.window();
      found = window.select(filter, view, Integer.MAX_VALUE);
      position = 0;
    }
    action.accept(requireNonNull(window).read(found.get(position++), serDes));
    return true;
  }
}
