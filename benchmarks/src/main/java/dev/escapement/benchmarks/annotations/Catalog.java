package dev.escapement.benchmarks.annotations;

import javax.cache.annotation.CacheResult;

/** A bean for old and new containers. Each ignores the scope that it does not know. */
@jakarta.enterprise.context.ApplicationScoped
@javax.enterprise.context.ApplicationScoped
public class Catalog {
  private int calls;

  /** No cache copies a string, so only the way to the entry is measured. */
  @CacheResult(cacheName = "names")
  public String name(Long id) {
    calls++;
    return "product " + id;
  }

  public int calls() {
    return calls;
  }

  /** The same method, for the floor under CDI. */
  @jakarta.enterprise.context.ApplicationScoped
  public static class OnMap extends Catalog {
    @Override
    @MapInterceptor.Binding
    public String name(Long id) {
      return super.name(id);
    }
  }
}
