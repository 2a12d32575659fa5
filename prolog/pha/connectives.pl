:- module(pha_connectives,
          [ query_goals/3,              % +Theory, +Query, -Goals
            top_goal/2                  % +Theory, -Top
          ]).
:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(current, [ask_model/1, has_model/0]).
:- use_module(search, [new_search/5, search_step/3]).
:- use_module(theory, [add_clause/3, conjuncts/2, defines/2, hypothesis/3, rule/3]).

/** <module> Turns a query with ; and \+ into a conjunction of atoms

The search knows only definite clauses, so each connective becomes a new atom
whose clauses exclude each other. For `a ; b` they are

    new :- a.
    new :- \+ a, b.

A model has an atom for the opposite of each state. In any other theory, an atom
is false when each of its explanations holds a hypothesis for which another
alternative was chosen: Poole's duals.
*/

:- op(950, xfy, &).

%!  query_goals(+Theory, +Query, -Goals:list) is det.
%
%   @error pha(open_connective(Goal)) if a negated Goal has a variable.

query_goals(Theory, Query, Goals) :-
    (   var(Query)
    ->  conjuncts(Query, Goals)
    ;   conjunction(Query, Left, Right)
    ->  maplist(query_goals(Theory), [Left, Right], [First, Second]),
        append(First, Second, Goals)
    ;   Query = (Left ; Right)
    ->  maplist(query_goals(Theory), [Left, (\+ Left, Right)], Bodies),
        any_of(Theory, Query, Bodies, Goals)
    ;   Query = (\+ Negated)
    ->  ( ground(Negated) -> true ; throw(error(pha(open_connective(Negated)), _)) ),
        negation(Theory, Negated, Goals)
    ;   top_alias(Theory, Query, Meaning)
    ->  query_goals(Theory, Meaning, Goals)
    ;   conjuncts(Query, Goals)
    ).

conjunction((Left, Right), Left, Right).
conjunction(Left & Right, Left, Right).
conjunction([Left|Right], Left, Right).

%!  top_goal(+Theory, -Top) is det.
%
%   The top event is `te`, unless a fact top_event(Top) names another.

top_goal(Theory, Top) :-
    ( rule(top_event(Named), Theory, []) -> Top = Named ; Top = te ).

% An exported top has no state, but may be asked for as in `pypft shell`.
top_alias(Theory, Query, Meaning) :-
    callable(Query),
    \+ defines(Theory, Query),
    top_goal(Theory, Top),
    defines(Theory, Top),
    Top =.. Parts,
    (   Query == te
    ->  Meaning = Top
    ;   member(State-Meaning, [f-Top, w-(\+ Top)]),
        append(Parts, [State], WithState),
        Stated =.. WithState,
        Stated == Query
    ).

negation(Theory, Query, Goals) :-
    (   conjunction(Query, Left, Right)
    ->  query_goals(Theory, (\+ Left ; \+ Right), Goals)
    ;   Query = (Left ; Right)
    ->  query_goals(Theory, (\+ Left, \+ Right), Goals)
    ;   Query = (\+ Negated)
    ->  query_goals(Theory, Negated, Goals)
    ;   has_model,
        callable(Query),
        defines(Theory, Query)
    ->  ask_model(opposite(Query, Opposite)),
        Goals = [Opposite]
    ;   query_goals(Theory, Query, Atoms),
        new_search(Theory, possible, Atoms, inf, Search),
        explanations(Search, 200_000, Query, Sets),
        maplist(refuted(Theory), Sets, Goals)
    ).

explanations(Search0, Steps, Query, Sets) :-
    search_step(Search0, Event, Search),
    Left is Steps - 1,
    (   Event == done
    ->  Sets = []
    ;   Left =:= 0
    ->  throw(error(pha(endless_negation(Query)), _))
    ;   Event = found(_, Set, _, _)
    ->  Sets = [Set|Rest],
        explanations(Search, Left, Query, Rest)
    ;   explanations(Search, Left, Query, Sets)
    ).

% Goal holds when the hypotheses of Set hold up to one that does not.
refuted(Theory, Set, Goal) :-
    findall(Body,
            ( append(Before, [Hypothesis|_], Set),
              once(hypothesis(Hypothesis, Theory, choice(Key, _, _))),
              hypothesis(Other, Theory, choice(Key, _, _)),
              Other \== Hypothesis,
              append(Before, [Other], Body)
            ),
            Bodies),
    any_of(Theory, Set, [[fail]|Bodies], [Goal]).

% The new atom carries the variables of Query, so that its answers bind them.
any_of(Theory, Query, Bodies, [Head]) :-
    flag(pha_connective, Number, Number + 1),
    term_variables(Query, Variables),
    Head = '$query'(Number, Variables),
    forall(member(Body, Bodies), add_clause(Head, Body, Theory)).
