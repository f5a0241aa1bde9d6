package dev.escapement.spring.internal.advice;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.expression.EvaluationContext;
import org.springframework.expression.spel.SpelEvaluationException;
import org.springframework.expression.spel.standard.SpelExpression;
import org.springframework.util.CollectionUtils;

/** The expressions that give a method's tags. */
final class TagExpressions {
  private final MethodExpressions method;
  private final List<SpelExpression> expressions;

  TagExpressions(String role, String[] texts, MethodExpressions method) {
    this.method = method;
    this.expressions = Stream.of(texts).map(text -> method.parseChecked(role, text)).toList();
  }

  boolean isEmpty() {
    return expressions.isEmpty();
  }

  /**
   * Returns the variables that they use, with {@code root} for anything that they take from that.
   */
  Stream<String> variables() {
    return expressions.stream()
        .map(SpelExpression::getAST)
        .flatMap(
            node ->
                Stream.concat(
                    MethodExpressions.variablesOf(node),
                    MethodExpressions.rootPropertiesOf(node).map(property -> "root")));
  }

  boolean needResult() {
    return expressions.stream().anyMatch(TagExpressions::needsResult);
  }

  static boolean needsResult(SpelExpression expression) {
    return MethodExpressions.variablesOf(expression.getAST())
        .anyMatch(MethodExpressions.RESULT::equals);
  }

  Set<String> evaluate(Object target, @Nullable Object[] arguments, @Nullable Object result) {
    Set<String> tags = new LinkedHashSet<>();
    EvaluationContext context = method.context(target, arguments, result);
    for (SpelExpression expression : expressions) {
      try {
        add(expression.getValue(context), tags);
      } catch (SpelEvaluationException failure) {
        if (result != null || !needsResult(expression)) {
          throw new IllegalStateException(
              "The tags \""
                  + expression.getExpressionString()
                  + "\" of "
                  + method.method
                  + " failed: "
                  + failure.getMessage(),
              failure);
        }
      }
    }
    return tags;
  }

  private static void add(@Nullable Object value, Set<String> tags) {
    if (value instanceof Collection<?> several) {
      several.forEach(each -> add(each, tags));
    } else if (value != null && value.getClass().isArray()) {
      add(CollectionUtils.arrayToList(value), tags);
    } else if (value != null && !value.toString().isEmpty()) {
      tags.add(value.toString());
    }
  }
}
