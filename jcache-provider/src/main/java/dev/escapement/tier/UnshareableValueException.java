package dev.escapement.tier;

import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Says why a put's value cannot go to the remote tier. The key's old value has been removed.
 *
 * <p>What a local copy keeps, the tier keeps, or the value is refused. Its format takes objects
 * apart by the rules above, so classes need not be {@code Serializable}, and orders, comparators,
 * constants, shared parts and cycles reach every node. A put reads its bytes back, and local hits
 * are copies of what was read. Only where a copy would differ from reading again, as by a {@code
 * transient} field that the reading sets, does each hit read the bytes.
 *
 * <p>The tier also takes a Hibernate collection that is not loaded. It comes back without its
 * session, as in a detached entity.
 *
 * <ul>
 *   <li>A class that is not allowed - Add the line that the message gives
 *   <li>A value over {@code maximumPayloadBytes}. Writing ends as soon as that is passed - Raise
 *       the limit
 *   <li>A proxy, such as an interface projection of Spring Data - Store a record
 *   <li>A lambda, unless it is a {@code static final} field of the class that it is written in, or
 *       of one that holds it - Use an enum or such a constant
 *   <li>An object of the JDK that has no meaning elsewhere or hides its state, such as a {@code
 *       Path} or a {@code WeakHashMap} - Store its text or contents
 *   <li>Some cycles through classes with their own serialization code - Refer back by an id
 * </ul>
 *
 * <p>Two things that a local copy shares cannot be recognized in the bytes. A constant that only
 * some third class declares comes back as a second object. And a field that stores an enum's hash
 * code keeps the writer's number: make it {@code transient}.
 *
 * <p>{@code HybridCache} writes JSON, and compares what that gives back with the value, field by
 * field. A collection may come back as another of the same kind and order, such as an {@code
 * ArrayList} for a {@code List.of}. If anything else is lost, even a field with <code>
 * &#64;JsonIgnore</code>, the value is stored in the format above. It may then hold only the
 * classes that its type declares. To keep a field out of the tier, make it {@code transient}.
 */
public final class UnshareableValueException extends CacheException {
  private static final long serialVersionUID = 1;

  /** Creates the exception. */
  public UnshareableValueException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
