package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNull;

import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.DirectFieldAccessor;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.util.ReflectionUtils;

/** Looks through Spring's data sources that only pass on the connections of others. */
final class SpringDataSources {
  private SpringDataSources() {}

  /**
   * Tracks the targets of a delegating source in its place, and says whether it is one. A
   * transaction manager may use such a target directly, and a lazy proxy has to stay lazy.
   */
  static boolean trackWithin(DataSource source, UnaryOperator<DataSource> tracker) {
    if (!(source instanceof DelegatingDataSource outer) || outer.getTargetDataSource() == null) {
      return false;
    }
    outer.setTargetDataSource(tracker.apply(outer.getTargetDataSource()));
    DataSource readOnly = readOnlyTarget(outer);
    if (readOnly != null) {
      ((LazyConnectionDataSourceProxy) outer).setReadOnlyDataSource(tracker.apply(readOnly));
    }
    return isTracked(outer);
  }

  /** A source of a single connection would not know that in our wrapper, and have it closed. */
  static void keepSingleConnectionOpen(DataSource source) {
    if (source instanceof SingleConnectionDataSource single) {
      single.setSuppressClose(true);
    }
  }

  private static @Nullable DataSource readOnlyTarget(DataSource source) {
    return source instanceof LazyConnectionDataSourceProxy
        ? (DataSource) new DirectFieldAccessor(source).getPropertyValue("readOnlyDataSource")
        : null;
  }

  /**
   * Returns what says whether a source is a router whose targets are all tracked. That has to be
   * asked anew for each connection, since applications add targets as they run.
   */
  static BooleanSupplier routesToTracked(DataSource source) {
    return source instanceof AbstractRoutingDataSource router && usesItsMap(router)
        ? () -> hasTrackedTargets(router)
        : () -> false;
  }

  private static boolean usesItsMap(AbstractRoutingDataSource router) {
    return Stream.of("determineTargetDataSource", "getConnection")
        .map(name -> requireNonNull(ReflectionUtils.findMethod(router.getClass(), name)))
        .allMatch(method -> method.getDeclaringClass() == AbstractRoutingDataSource.class);
  }

  private static boolean hasTrackedTargets(AbstractRoutingDataSource router) {
    return isTracked(router.getResolvedDefaultDataSource())
        && router.getResolvedDataSources().values().stream().allMatch(SpringDataSources::isTracked);
  }

  private static boolean isTracked(@Nullable DataSource source) {
    return source == null
        || PoolProxy.isTracked(source)
        || (source instanceof DelegatingDataSource outer
            && isTracked(outer.getTargetDataSource())
            && isTracked(readOnlyTarget(outer)))
        || routesToTracked(source).getAsBoolean();
  }
}
