package dev.escapement.spring.internal.boot;

import static java.util.Objects.requireNonNull;

import dev.escapement.jdbc.TrackedDataSource;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.sql.Connection;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.ProxyMethodInvocation;
import org.springframework.aop.RawTargetAccess;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.util.ClassUtils;

/**
 * Stands in for a pool, as an instance of the pool's own class where that can be extended. Its
 * connections are tracked, and all other calls go to the pool.
 */
final class PoolProxy implements MethodInterceptor {
  /** What each proxy implements. It is public for the proxy's class, in the pool's package. */
  public interface Tracked extends RawTargetAccess {
    DataSource untrackedPool();
  }

  final TrackedDataSource tracked;

  /** Says whether the pool's own connections are tracked already. */
  final BooleanSupplier trackedWithin;

  private final DataSource pool;

  PoolProxy(DataSource pool, TrackedDataSource tracked, BooleanSupplier trackedWithin) {
    this.pool = pool;
    this.tracked = tracked;
    this.trackedWithin = trackedWithin;
  }

  static boolean isTracked(DataSource source) {
    return source instanceof Tracked || source instanceof TrackedDataSource;
  }

  DataSource create() {
    ProxyFactory factory = new ProxyFactory(pool);
    factory.setProxyTargetClass(canExtend(ClassUtils.getUserClass(pool)));
    factory.setOpaque(true);
    factory.addInterface(Tracked.class);
    factory.addAdvice(this);
    // Only the pool's own loader can extend a class that is not public.
    ClassLoader own = pool.getClass().getClassLoader();
    return (DataSource)
        factory.getProxy(
            own != null && ClassUtils.isVisible(Tracked.class, own)
                ? own
                : Tracked.class.getClassLoader());
  }

  /**
   * A final method would run on the empty proxy, and our connections are of no pool's own class.
   */
  private static boolean canExtend(Class<?> type) {
    return !Modifier.isFinal(type.getModifiers())
        && Stream.of(type.getDeclaredConstructors())
            .anyMatch(constructor -> !Modifier.isPrivate(constructor.getModifiers()))
        && Stream.of(type.getMethods())
            .filter(method -> method.getDeclaringClass() != Object.class)
            .filter(method -> !Modifier.isStatic(method.getModifiers()))
            .noneMatch(method -> Modifier.isFinal(method.getModifiers()) || isNarrowed(method));
  }

  private static boolean isNarrowed(Method method) {
    return method.getName().equals("getConnection") && method.getReturnType() != Connection.class;
  }

  @Override
  public @Nullable Object invoke(MethodInvocation call) throws Throwable {
    @Nullable Object[] arguments = call.getArguments();
    return switch (call.getMethod().getName()) {
      case "untrackedPool" -> pool;
      case "getConnection" -> connect(call);
      case "createConnectionBuilder" -> tracked.createConnectionBuilder();
      case "isWrapperFor" -> {
        Class<?> type = (Class<?>) requireNonNull(arguments[0]);
        yield type.isInstance(proxyOf(call)) || source().isWrapperFor(type);
      }
      case "unwrap" -> {
        Class<?> type = (Class<?>) requireNonNull(arguments[0]);
        yield type.isInstance(proxyOf(call)) ? proxyOf(call) : source().unwrap(type);
      }
      default -> call.proceed();
    };
  }

  private @Nullable Object connect(MethodInvocation call) throws Throwable {
    @Nullable Object[] arguments = call.getArguments();
    return switch (arguments.length) {
      case 0 -> source().getConnection();
      case 2 -> source().getConnection((String) arguments[0], (String) arguments[1]);
      default -> call.proceed();
    };
  }

  private DataSource source() {
    return trackedWithin.getAsBoolean() ? pool : tracked;
  }

  private static Object proxyOf(MethodInvocation call) {
    return ((ProxyMethodInvocation) call).getProxy();
  }
}
