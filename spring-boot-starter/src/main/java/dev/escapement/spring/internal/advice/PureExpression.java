package dev.escapement.spring.internal.advice;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.expression.spel.SpelNode;
import org.springframework.expression.spel.ast.CompoundExpression;
import org.springframework.expression.spel.ast.Elvis;
import org.springframework.expression.spel.ast.Indexer;
import org.springframework.expression.spel.ast.InlineList;
import org.springframework.expression.spel.ast.Literal;
import org.springframework.expression.spel.ast.MethodReference;
import org.springframework.expression.spel.ast.OpDec;
import org.springframework.expression.spel.ast.OpInc;
import org.springframework.expression.spel.ast.OpPlus;
import org.springframework.expression.spel.ast.Operator;
import org.springframework.expression.spel.ast.OperatorNot;
import org.springframework.expression.spel.ast.PropertyOrFieldReference;
import org.springframework.expression.spel.ast.StringLiteral;
import org.springframework.expression.spel.ast.Ternary;
import org.springframework.expression.spel.ast.VariableReference;
import org.springframework.expression.spel.standard.SpelExpression;

/**
 * A key or a condition that only reads its arguments, so that it may be evaluated before Spring
 * does so again. SpEL evaluates it, except for the two forms that most keys have.
 */
interface PureExpression {
  /** The methods that count as reading, as properties do. */
  Pattern READING =
      Pattern.compile(
          "(get(?!And)|is)\\p{Upper}\\w*|toString|toLowerCase|toUpperCase|trim|strip|concat|name|length|size|hashCode|equals");

  @Nullable Object evaluate(Object target, @Nullable Object[] arguments);

  /** One argument, as it is. */
  record Argument(int index) implements PureExpression {
    @Override
    public @Nullable Object evaluate(Object target, @Nullable Object[] arguments) {
      return arguments[index];
    }
  }

  /** Returns null for an expression that may do more than read. */
  static @Nullable PureExpression of(String text, MethodExpressions method) {
    SpelExpression expression = MethodExpressions.parse(text);
    SpelNode root = expression.getAST();
    if (!isPure(root, method)) {
      return null;
    }
    PureExpression general =
        (target, arguments) -> expression.getValue(method.context(target, arguments, null));
    int index = indexOf(root, method);
    if (index >= 0) {
      return new Argument(index);
    }
    if (root instanceof OpPlus
        && root.getChildCount() == 2
        && root.getChild(0) instanceof StringLiteral literal) {
      String prefix = String.valueOf(literal.getLiteralValue().getValue());
      int suffix = indexOf(root.getChild(1), method);
      if (suffix >= 0) {
        return (target, arguments) -> {
          Object value = arguments[suffix];
          boolean plain =
              value instanceof Long
                  || value instanceof Integer
                  || (value instanceof String own && own.length() < 1000);
          return plain ? prefix + value : general.evaluate(target, arguments);
        };
      }
    }
    return general;
  }

  private static int indexOf(SpelNode node, MethodExpressions method) {
    String variable = node instanceof VariableReference ? node.toStringAST().substring(1) : "";
    return variable.equals("root") ? -1 : method.indexOf(variable);
  }

  private static boolean isPure(SpelNode node, MethodExpressions method) {
    if (node instanceof VariableReference) {
      return indexOf(node, method) >= 0 || node.toStringAST().equals("#root");
    }
    if (node instanceof PropertyOrFieldReference property) {
      return !property.getName().equals("caches");
    }
    boolean reads =
        node instanceof Literal
            || node instanceof CompoundExpression
            || node instanceof Indexer
            || node instanceof InlineList
            || node instanceof Ternary
            || node instanceof Elvis
            || node instanceof OperatorNot
            || (node instanceof Operator && !(node instanceof OpInc || node instanceof OpDec))
            || (node instanceof MethodReference call && READING.matcher(call.getName()).matches());
    return reads && MethodExpressions.childrenOf(node).allMatch(child -> isPure(child, method));
  }
}
