package dev.escapement.spring.internal.advice;

import dev.escapement.hybrid.LoadContext;
import java.lang.reflect.Field;
import java.util.function.Consumer;
import org.springframework.core.task.SimpleAsyncTaskExecutor;
import org.springframework.core.task.TaskDecorator;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.util.ReflectionUtils;

/** Has the tasks that a cached method gives one of Spring's executors be a part of its load. */
final class CarryingExecutors {
  private CarryingExecutors() {}

  /** Adds to a bean's own decorator, if it is such an executor. */
  static void decorate(Object bean) {
    if (bean instanceof ThreadPoolTaskExecutor pool) {
      addTo(pool, ThreadPoolTaskExecutor.class, pool::setTaskDecorator);
    } else if (bean instanceof SimpleAsyncTaskExecutor simple && !(bean instanceof TaskScheduler)) {
      addTo(simple, SimpleAsyncTaskExecutor.class, simple::setTaskDecorator);
    }
  }

  /** Spring has no getter. Where the field cannot be seen, the executor stays as it is. */
  private static void addTo(Object executor, Class<?> owner, Consumer<TaskDecorator> setter) {
    Field field = ReflectionUtils.findField(owner, "taskDecorator", TaskDecorator.class);
    if (field != null && field.trySetAccessible()) {
      TaskDecorator own = (TaskDecorator) ReflectionUtils.getField(field, executor);
      setter.accept(task -> LoadContext.current().carry(own == null ? task : own.decorate(task)));
    }
  }
}
