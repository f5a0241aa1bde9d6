package dev.escapement.spring.internal.advice;

import java.lang.reflect.Method;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.core.BridgeMethodResolver;
import org.springframework.core.DefaultParameterNameDiscoverer;
import org.springframework.core.ParameterNameDiscoverer;
import org.springframework.expression.EvaluationContext;
import org.springframework.expression.ExpressionException;
import org.springframework.expression.spel.SpelNode;
import org.springframework.expression.spel.ast.CompoundExpression;
import org.springframework.expression.spel.ast.InlineMap;
import org.springframework.expression.spel.ast.PropertyOrFieldReference;
import org.springframework.expression.spel.ast.VariableReference;
import org.springframework.expression.spel.standard.SpelExpression;
import org.springframework.expression.spel.standard.SpelExpressionParser;
import org.springframework.expression.spel.support.StandardEvaluationContext;

/**
 * Parses and evaluates the expressions of one method, with the variables that Spring gives them.
 */
public final class MethodExpressions {
  static final String RESULT = "result";
  private static final Set<String> ROOT_PROPERTIES =
      Set.of("method", "methodName", "args", "target", "targetClass");
  private static final SpelExpressionParser PARSER = new SpelExpressionParser();
  private static final ParameterNameDiscoverer NAMES = new DefaultParameterNameDiscoverer();

  public final Method method;
  public final Class<?> targetClass;
  final StandardEvaluationContext shared;
  private final Map<String, Integer> indexes = new LinkedHashMap<>();
  private final boolean hasNames;

  MethodExpressions(
      Method method,
      Method implementation,
      Class<?> targetClass,
      StandardEvaluationContext shared) {
    this.method = BridgeMethodResolver.findBridgedMethod(method);
    this.targetClass = targetClass;
    this.shared = shared;
    String[] names = NAMES.getParameterNames(implementation);
    hasNames = names != null;
    int count = names == null ? implementation.getParameterCount() : names.length;
    for (int index = 0; index < count; index++) {
      indexes.put("a" + index, index);
      indexes.put("p" + index, index);
      if (names != null) {
        indexes.put(names[index], index);
      }
    }
  }

  /** Returns the position of the argument that a variable names, or -1. */
  int indexOf(String variable) {
    return indexes.getOrDefault(variable, -1);
  }

  public EvaluationContext context(
      Object target, @Nullable Object[] arguments, @Nullable Object result) {
    return new ArgumentContext(this, target, arguments, result);
  }

  static SpelExpression parse(String text) {
    return PARSER.parseRaw(text);
  }

  /** Parses an expression of one of our annotations, and refuses what can never be evaluated. */
  public SpelExpression parseChecked(String role, String text) {
    SpelExpression expression;
    try {
      expression = parse(text);
    } catch (ExpressionException | IllegalArgumentException | IllegalStateException malformed) {
      throw new IllegalArgumentException(
          role + " needs an expression, but was \"" + text + "\": " + malformed.getMessage(),
          malformed);
    }
    for (String variable : variablesOf(expression.getAST()).toList()) {
      if (indexOf(variable) < 0 && !Set.of(RESULT, "root", "this").contains(variable)) {
        throw new IllegalArgumentException(
            role
                + " \""
                + text
                + "\" uses #"
                + variable
                + ", but the variables are #result and "
                + indexes.keySet()
                + (hasNames ? "" : "; compile with -parameters to use the names of parameters"));
      }
    }
    String property =
        rootPropertiesOf(expression.getAST())
            .filter(name -> !ROOT_PROPERTIES.contains(name))
            .findFirst()
            .orElse(null);
    if (property != null) {
      throw new IllegalArgumentException(
          role
              + " \""
              + text
              + "\" has the bare word "
              + property
              + "; write '"
              + property
              + "' for text, or #"
              + property
              + " for a parameter");
    }
    return expression;
  }

  static Stream<SpelNode> childrenOf(SpelNode node) {
    return IntStream.range(0, node.getChildCount()).mapToObj(node::getChild);
  }

  static Stream<String> variablesOf(SpelNode node) {
    return node instanceof VariableReference
        ? Stream.of(node.toStringAST().substring(1))
        : childrenOf(node).flatMap(MethodExpressions::variablesOf);
  }

  /**
   * Returns the names that are surely looked up in the root: those outside any dotted path's tail.
   */
  static Stream<String> rootPropertiesOf(SpelNode node) {
    if (node instanceof PropertyOrFieldReference property) {
      return Stream.of(property.getName());
    }
    if (node instanceof CompoundExpression) {
      return rootPropertiesOf(node.getChild(0));
    }
    return node instanceof InlineMap
        ? Stream.empty()
        : childrenOf(node).flatMap(MethodExpressions::rootPropertiesOf);
  }
}
