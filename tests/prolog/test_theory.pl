:- use_module('../../prolog/pha').
:- use_module(theories).

:- begin_tests(theory).

test(probabilities_must_sum_to_one, error(pha(at(_, 2, sum(_, _))))) :-
    theory("a.\ndisjoint([b:0.5, c:0.6]).").

test(a_probability_is_from_zero_to_one, error(pha(at(_, 1, not_a_probability(1.5))))) :-
    theory("disjoint([b:1.5, c: -0.5]).").

test(a_head_after_its_hypothesis, error(pha(at(_, 2, head_is_hypothesis(_))))) :-
    theory("disjoint([h(X, a):0.5, h(X, b):0.5]).\nh(1, _) :- true.").

test(a_head_before_its_hypothesis, error(pha(at(_, 2, head_is_hypothesis(_))))) :-
    theory("h(1, _).\ndisjoint([h(X, a):0.5, h(X, b):0.5]).").

test(a_hypothesis_is_declared_once, error(pha(at(_, 1, declared_twice(a))))) :-
    theory("disjoint([a:0.5, b:0.5]). disjoint([a:0.1, c:0.9]).").

test(alternatives_share_their_variables, error(pha(at(_, 1, missing_variable(b))))) :-
    theory("disjoint([a(_):0.5, b:0.5]).").

test(clauses_are_definite, [forall(member(Body, ["\\+ b", "(b ; c)", "!", "m:b", "_"])),
                            error(pha(at(_, 1, not_an_atom(_))))]) :-
    format(string(Text), "a :- ~s.", [Body]),
    theory(Text).

test(a_decimal_comma, error(pha(at(_, 1, not_an_alternative(5))))) :-
    theory("disjoint([a:0,5, b:0,5]).").

test(a_syntax_error_has_its_line, error(pha(at(_, 3, syntax(_, _))))) :-
    theory("a.\n\nb :- (.").

test(no_directive_runs, error(pha(at(_, 1, directive(_))))) :-
    theory(":- halt(1).").

test(no_predicate_of_prolog_is_called, error(pha(undefined(halt/1)))) :-
    warnings(theory("a :- halt(1)."), [_]),
    prob(a, _).

test(arithmetic_is_pure, error(type_error(evaluable, random/1))) :-
    theory("a :- _ is random(5)."),
    prob(a, _).

test(a_guard_is_pure, error(pha(at(_, 1, impure_guard(_))))) :-
    theory("disjoint([a:0.5, b:0.5]) :- halt(1).").

test(atoms_may_have_the_names_of_predicates, P =:= 0.25) :-
    theory("disjoint([halt:0.25, nl:0.75]). write(x) :- halt."),
    prob(write(x), P).

test(pooles_notation, P =:= 0.125) :-
    theory("disjoint([a:0.25, b:0.75]). disjoint([c:0.5, d:0.5]). e <- a & c."),
    prob(e, P).

test(a_mistake_leaves_the_theory_before_it, P =:= 0.25) :-
    theory("disjoint([a:0.25, b:0.75])."),
    catch(theory("disjoint([a:0.5])."), error(pha(_), _), true),
    prob(a, P).

test(a_leading_point_only_changes_numbers, Set == ['it''s .5']) :-
    theory("/* ' */ disjoint(['it''s .5':.75, \"\\\" .5\":1 - .75]). % \"\na :- 'it\\'s .5'."),
    once(explanation(a, Set, 0.75)).

:- end_tests(theory).
