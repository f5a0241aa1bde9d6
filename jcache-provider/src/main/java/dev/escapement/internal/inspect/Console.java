package dev.escapement.internal.inspect;

import dev.escapement.CacheInspector;
import dev.escapement.CacheInspector.CacheFacts;
import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.RankedKey;
import dev.escapement.internal.Beans;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The inspector as people outside the application reach it: with keys and removals only where the
 * options allow them. What is not allowed throws a {@link SecurityException}.
 */
public final class Console implements CacheInspector.Bean {
  private final Inspector inspector;
  final boolean showsKeys;
  final boolean allowsRemovals;

  /**
   * What someone has asked the page for.
   *
   * @param mayWrite whether the server would pass a removal on
   * @param headers those that a removal has to be sent with
   */
  public record Request(
      @Nullable String cache,
      @Nullable String key,
      @Nullable String tenant,
      boolean mayWrite,
      Map<String, String> headers) {}

  public Console(Inspector inspector, Options options) {
    this.inspector = inspector;
    showsKeys = options.get(Option.SHOW_KEYS);
    allowsRemovals = options.get(Option.ALLOW_REMOVALS);
  }

  /** Returns the page as it is saved to a file, without forms or script. */
  public String report() {
    return new ReportPage(this, null).write();
  }

  /** Returns the page as a server gives it. Its removals go to {@code removals} below its path. */
  public String page(Request request) {
    return new ReportPage(this, request).write();
  }

  /** Puts this into JMX, until the result is closed. */
  public AutoCloseable register(String manager) {
    Runnable unregister =
        Beans.register(
            "dev.escapement:type=CacheInspector,CacheManager=" + Beans.sanitize(manager),
            CacheInspector.Bean.class,
            () -> this);
    return unregister::run;
  }

  @Override
  public String getNode() {
    return inspector.node();
  }

  @Override
  public List<CacheFacts> getCaches() {
    return inspector.caches();
  }

  @Override
  public List<RankedKey> hottestKeys(String cache, @Nullable String tenant) {
    return showing(tenant).hottestKeys(cache);
  }

  @Override
  public List<RankedKey> costliestKeys(String cache, @Nullable String tenant) {
    return showing(tenant).costliestKeys(cache);
  }

  @Override
  public List<KeyFacts> lookUp(String cache, String key, @Nullable String tenant) {
    return showing(tenant).lookUp(cache, key);
  }

  @Override
  public boolean removeKey(String cache, String key, @Nullable String tenant) {
    return removing(tenant).removeKey(cache, key);
  }

  @Override
  public void removeTag(String tag, @Nullable String tenant) {
    removing(tenant).removeTag(tag);
  }

  private Inspector showing(@Nullable String tenant) {
    if (!showsKeys) {
      throw new SecurityException("Keys are not shown unless inspection.showKeys is on");
    }
    return of(tenant);
  }

  private Inspector removing(@Nullable String tenant) {
    if (!allowsRemovals) {
      throw new SecurityException("Nothing is removed unless inspection.allowRemovals is on");
    }
    return of(tenant);
  }

  Inspector of(@Nullable String tenant) {
    return inspector.forTenant("".equals(tenant) ? null : tenant);
  }
}
