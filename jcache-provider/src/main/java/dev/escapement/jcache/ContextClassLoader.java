package dev.escapement.jcache;

import java.io.IOException;
import java.net.URL;
import java.util.Enumeration;
import org.jspecify.annotations.Nullable;

/**
 * The provider's default loader. It is one object, so that all threads get the same default
 * manager, yet it sees the classes of whichever application is calling. It keeps none of them.
 */
final class ContextClassLoader extends ClassLoader {
  static {
    registerAsParallelCapable();
  }

  public ContextClassLoader() {
    super("escapement-default", ContextClassLoader.class.getClassLoader());
  }

  /** Returns the loader that the given one stands for on this thread. */
  static ClassLoader resolve(ClassLoader loader) {
    return loader instanceof ContextClassLoader own ? own.context() : loader;
  }

  private ClassLoader context() {
    ClassLoader context = Thread.currentThread().getContextClassLoader();
    for (ClassLoader step = context; step != null; step = step.getParent()) {
      if (step instanceof ContextClassLoader) {
        return getParent(); // It would ask this loader again.
      }
    }
    return context == null ? getParent() : context;
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    try {
      return Class.forName(name, false, context());
    } catch (ClassNotFoundException notInContext) {
      return Class.forName(name, false, getParent());
    }
  }

  @Override
  public @Nullable URL getResource(String name) {
    URL found = context().getResource(name);
    return found == null ? super.getResource(name) : found;
  }

  @Override
  public Enumeration<URL> getResources(String name) throws IOException {
    Enumeration<URL> found = context().getResources(name);
    return found.hasMoreElements() ? found : super.getResources(name);
  }
}
