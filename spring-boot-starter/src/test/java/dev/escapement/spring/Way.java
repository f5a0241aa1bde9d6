package dev.escapement.spring;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import javax.cache.annotation.CacheResult;
import org.springframework.context.ApplicationContext;
import reactor.core.publisher.Mono;

/** Each way to read a product through an annotation. */
enum Way {
  PLAIN,
  SHARED,
  UNUSUAL,
  EACH,
  JCACHE,
  FUTURE,
  SHARED_FUTURE,
  MONO,
  SHARED_MONO,
  FLUX,
  SHARED_FLUX,
  SUSPEND,
  SHARED_SUSPEND,
  EACH_FUTURE,
  EACH_MONO,
  EACH_SUSPEND;

  static final Class<?>[] BEANS = {
    Rows.class, Catalog.class, Catalog.Bulk.class, SuspendingCatalog.class, Standard.class
  };

  /** JCache's annotations have no policy, so a tagger would have to tag their results. */
  static class Standard {
    private final Rows rows;

    Standard(Rows rows) {
      this.rows = rows;
    }

    @CacheResult(cacheName = "products")
    public Product find(long id) {
      return rows.read(id);
    }
  }

  boolean blocks() {
    return compareTo(FUTURE) < 0;
  }

  Product read(ApplicationContext context, long id) {
    return start(context, id).block(Duration.ofSeconds(60));
  }

  /** Calls the method on this thread. */
  Mono<Product> start(ApplicationContext context, long id) {
    Catalog catalog = context.getBean(Catalog.class);
    Catalog.Bulk bulk = context.getBean(Catalog.Bulk.class);
    SuspendingCatalog suspending = context.getBean(SuspendingCatalog.class);
    Rows rows = context.getBean(Rows.class);
    suspending.use(
        key -> Mono.fromFuture(() -> Apps.<Object>onAnotherThread(() -> rows.read(key))));
    return switch (this) {
      case PLAIN -> Mono.justOrEmpty(catalog.plain(id));
      case SHARED -> Mono.justOrEmpty(catalog.shared(id));
      case UNUSUAL -> Mono.justOrEmpty(catalog.unusual(id));
      case EACH -> Mono.justOrEmpty(bulk.all(List.of(id)).get(id));
      case JCACHE -> Mono.justOrEmpty(context.getBean(Standard.class).find(id));
      case FUTURE -> Mono.fromFuture(catalog.future(id));
      case SHARED_FUTURE -> Mono.fromFuture(catalog.sharedFuture(id));
      case MONO -> catalog.mono(id);
      case SHARED_MONO -> catalog.sharedMono(id);
      case FLUX -> catalog.flux(id).singleOrEmpty();
      case SHARED_FLUX -> catalog.sharedFlux(id).singleOrEmpty();
      case SUSPEND -> SuspendingCatalogKt.plain(suspending, id).cast(Product.class);
      case SHARED_SUSPEND -> SuspendingCatalogKt.shared(suspending, id).cast(Product.class);
      case EACH_FUTURE ->
          Mono.fromFuture(bulk.allLater(Set.of(id))).mapNotNull(found -> found.get(id));
      case EACH_MONO -> bulk.allMono(List.of(id)).mapNotNull(found -> found.get(id));
      case EACH_SUSPEND -> SuspendingCatalogKt.each(suspending, id).cast(Product.class);
    };
  }
}
