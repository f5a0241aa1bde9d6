package dev.escapement.jcache;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.engine.Expiry;
import java.lang.System.Logger.Level;
import java.util.Set;
import java.util.function.Function;
import javax.cache.expiry.AccessedExpiryPolicy;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.Duration;
import javax.cache.expiry.EternalExpiryPolicy;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.expiry.ModifiedExpiryPolicy;
import javax.cache.expiry.TouchedExpiryPolicy;
import org.jspecify.annotations.Nullable;

/** Translates an {@link ExpiryPolicy} into the engine's rules. */
final class ExpiryPolicyAdapter implements Expiry.Custom {
  /** These are final and constant, so they are asked once. */
  private static final Set<Class<?>> STANDARD =
      Set.of(
          CreatedExpiryPolicy.class,
          ModifiedExpiryPolicy.class,
          AccessedExpiryPolicy.class,
          TouchedExpiryPolicy.class);

  private final ExpiryPolicy policy;
  private final ReferenceClock reference;

  private ExpiryPolicyAdapter(ExpiryPolicy policy, ReferenceClock reference) {
    this.policy = policy;
    this.reference = reference;
  }

  /** Returns null for the policy that a configuration has by default. */
  static @Nullable Expiry of(ExpiryPolicy policy, ReferenceClock reference) {
    if (policy instanceof EternalExpiryPolicy) {
      return null;
    }
    ExpiryPolicyAdapter rules = new ExpiryPolicyAdapter(policy, reference);
    return STANDARD.contains(policy.getClass())
        ? Expiry.fixed(
            rules.ask(ExpiryPolicy::getExpiryForCreation, NEVER),
            rules.ask(ExpiryPolicy::getExpiryForUpdate, Expiry.KEEP),
            rules.ask(ExpiryPolicy::getExpiryForAccess, Expiry.KEEP))
        : Expiry.custom(rules);
  }

  @Override
  public long onCreate(Object key, Object value) {
    return ask(ExpiryPolicy::getExpiryForCreation, NEVER);
  }

  @Override
  public long onUpdate(Object key, Object value, long deadline) {
    return ask(ExpiryPolicy::getExpiryForUpdate, Expiry.KEEP);
  }

  @Override
  public long onAccess(Object key, Object value, long deadline) {
    return ask(ExpiryPolicy::getExpiryForAccess, Expiry.KEEP);
  }

  /** JCache asks for a default, not for a failure, when a policy throws. */
  private long ask(Function<ExpiryPolicy, @Nullable Duration> question, long otherwise) {
    Duration duration;
    try {
      duration = question.apply(policy);
    } catch (RuntimeException failure) {
      Background.log(Level.WARNING, "An expiry policy failed", failure);
      return otherwise;
    }
    if (duration == null) {
      return otherwise;
    }
    if (duration.isEternal()) {
      return NEVER;
    }
    // JCache allows no unit under a millisecond, and this conversion saturates.
    long millis = duration.getTimeUnit().toMillis(duration.getDurationAmount());
    return millis == Long.MAX_VALUE
        ? NEVER
        : reference.toUnits(java.time.Duration.ofMillis(millis));
  }
}
