package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.clock.ReferenceClock;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Lets a new cache wait for its tier. While one cache has waited in vain and is still without its
 * tier, the tier's other caches do not wait, so an application waits once.
 */
@SuppressWarnings("CollectionUndefinedEquality") // Futures are told apart by identity.
public final class FirstContact {
  /** By the future of the cache that waited. It leaves when that connects or closes. */
  private static final Map<CompletableFuture<?>, RemoteTier> SILENT = new ConcurrentHashMap<>();

  private FirstContact() {}

  /**
   * Says whether this call has waited in vain. It keeps an interrupt.
   *
   * @throws TierException if the store refuses its server's settings
   */
  public static boolean awaitInVain(RemoteTier tier, CompletableFuture<?> contact, Duration wait) {
    if (wait.isZero() || SILENT.containsValue(tier)) {
      return false;
    }
    try {
      contact.get(ReferenceClock.system().toUnits(wait), TimeUnit.NANOSECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException refused) {
      Throwable reason = requireNonNullElse(refused.getCause(), refused);
      throw new TierException("the remote tier cannot be used: " + reason.getMessage(), reason);
    } catch (TimeoutException silent) {
      SILENT.put(contact, tier);
      var unused = contact.whenComplete((done, failure) -> SILENT.remove(contact));
      return true;
    }
    return false;
  }
}
