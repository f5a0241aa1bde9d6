package dev.escapement.spring.internal.boot;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Role;

/** A {@link HybridCache} with the manager's defaults and tier, made if a bean needs it. */
@Configuration(proxyBeanMethods = false)
public class HybridCacheConfiguration {
  /** No JCache cache may have this name, since the two would meet in the tier. */
  static final String NAME = "escapement.hybrid";

  @Bean
  @Lazy
  @ConditionalOnMissingBean
  HybridCache hybridCache(EscapementCacheManager manager) {
    EscapementConfiguration<?, ?> options = optionsOf(manager);
    HybridCacheBuilder builder =
        HybridCache.builder(NAME)
            .manager(manager)
            .hitRateCurve(options.isHitRateCurveEnabled())
            .management(options.isManagementEnabled());
    RemoteOptions remote = options.getRemote().orElseThrow();
    if (remote.tier().isPresent() && remote.localSize().isPresent()) {
      builder.maximumSize(remote.localSize().get());
    } else {
      options.getMaximumSize().ifPresent(builder::maximumSize);
      options.getMaximumMemory().ifPresent(builder::maximumMemory);
    }
    options.getOffHeap().ifPresent(builder::offHeap);
    options
        .getDiskDirectory()
        .ifPresent(directory -> builder.disk(directory, options.getDiskSize().orElse(0)));
    if (options.isPersistent()) {
      builder.persistent();
    }
    options.getExpireAfterWrite().ifPresent(builder::expireAfterWrite);
    options.getEntryDefaults().ifPresent(builder::defaults);
    options.getExecutor().ifPresent(builder::executor);
    if (options.isAuditStrict()) {
      builder.strictAudit();
    } else {
      builder.audit(options.getAudit());
    }
    remote
        .tier()
        .ifPresent(
            tier ->
                builder
                    .remoteTier(tier)
                    .maxStaleness(remote.maxStaleness())
                    .serveThroughOutage(remote.servesThroughOutage())
                    .remoteTimeout(remote.timeout())
                    .leaseTime(remote.leaseTime())
                    .connectWait(remote.connectWait())
                    .maximumPayloadBytes(remote.maximumPayloadBytes()));
    return builder.build();
  }

  private static EscapementConfiguration<?, ?> optionsOf(EscapementCacheManager manager) {
    return manager.resolveConfiguration(
        NAME, new EscapementConfiguration<>().setRemote(RemoteOptions.defaults()));
  }

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static HybridCacheBeans escapementHybridCacheBeans() {
    return new HybridCacheBeans();
  }
}
