package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.EscapementCacheManager;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.web.annotation.WebEndpoint;

/** Serves the manager's report at {@code /actuator/escapement}. */
@WebEndpoint(id = "escapement")
public final class ReportEndpoint {
  private final EscapementCacheManager manager;

  ReportEndpoint(EscapementCacheManager manager) {
    this.manager = manager;
  }

  @ReadOperation(produces = "text/html")
  public String report() {
    return manager.report();
  }
}
