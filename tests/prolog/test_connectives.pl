:- use_module(library(lists)).
:- use_module('../../prolog/pha').
:- use_module(theories).

three :-
    theory("disjoint([a:0.2, b:0.3, c:0.5]). disjoint([d(N,f):0.1, d(N,w):0.9]).
            top :- a. top :- b, d(1,f). top_event(top).").

:- begin_tests(connectives).

test(each_connective, forall(member(Goal-Expected,
                                    [ (a & d(1,f)) - 0.02,
                                      (a ; d(1,f)) - 0.28,
                                      (\+ a) - 0.8,
                                      (\+ top) - 0.77,
                                      (top ; d(1,f)) - 0.28,
                                      (\+ (a ; d(2,w))) - 0.08,
                                      (\+ (top, d(1,f))) - 0.95,
                                      (\+ \+ top) - 0.23,
                                      (\+ fail) - 1,
                                      (\+ true) - 0
                                    ]))) :-
    three,
    prob(Goal, P),
    near(P, Expected).

test(connectives_in_evidence) :-
    three,
    prob(a, (top ; c) & \+ d(1,f), P),
    near(P, 0.2 / 0.7).

test(a_negation_keeps_its_digits) :-
    theory("disjoint([up(N):0.999999999, down(N):1.0e-9]). ok :- up(1). ok :- down(1), up(2)."),
    prob(\+ ok, P),
    near(P, 1.0e-18).

test(a_disjunction_has_disjoint_explanations, Sets == [[a], [c, d(1,f)], [b, d(1,f)]]) :-
    three,
    findall(Set, explanation((a ; d(1,f)), Set, _), Sets).

test(a_negated_goal_is_ground, error(pha(open_connective(_)))) :-
    three,
    prob(\+ d(_, f), _).

test(an_exported_top_takes_a_state, forall(member(Goal-Expected,
                                                  [top(f)-0.23, top(w)-0.77, te-0.23]))) :-
    three,
    prob(Goal, P),
    near(P, Expected).

test(an_endless_sum_ends) :-
    theory("disjoint([toss(N, heads):0.5, toss(N, tails):0.5]).
            even(N) :- toss(N, tails), toss(s(N), heads).
            even(N) :- toss(N, tails), toss(s(N), tails), even(s(s(N)))."),
    prob(even(0), P),
    near(P, 1 / 3).

test(an_endless_search_that_finds_nothing_ends, error(pha(negligible))) :-
    theory("disjoint([go(N):1.0e-9, stop(N):0.999999999]).
            never(N) :- go(N), M is N + 1, never(M)."),
    prob(never(0), _).

test(an_undefined_predicate_has_its_line, Warnings = [at(_, 3, undefined(c/1))]) :-
    warnings(theory("disjoint([a:0.5, b:0.5]).\nd :- a, e, 1 < 2.\ne :- c(1).\ne :- c(2)."),
             Warnings).

test(listing_shows_clauses_and_declarations) :-
    three,
    with_output_to(string(Text), ( listing(top), listing(d/2) )),
    once(sub_string(Text, _, _, _, "top :-\n    a.")),
    once(sub_string(Text, _, _, _, "disjoint([d(A, f):0.1, d(A, w):0.9]).")).

test(a_theory_alone_has_no_importance, error(pha(no_model))) :-
    three,
    importance(_, _, _).

:- end_tests(connectives).
