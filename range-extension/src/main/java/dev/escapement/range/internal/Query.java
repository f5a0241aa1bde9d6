package dev.escapement.range.internal;

import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The loader of one call.
 *
 * @param isPut whether the items are at hand, so that there is no call of a source to count
 */
public record Query<P extends Comparable<? super P>, T>(
    Resolution<P, T> resolution, Loader<P, T> loader, boolean isPut) {

  /** Takes the users' keys. */
  public interface Loader<P, T> {
    Map<?, ? extends List<T>> load(Set<Object> keys, P from, P until) throws Exception;
  }
}
