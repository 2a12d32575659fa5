:- module(pha_listing, []).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(listing), [portray_clause/1]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(current, [current_theory/1]).
:- use_module(theory, [declared/4, predicate/3, rule/3]).

/** <module> Lets listing/1 show a theory, whose clauses are not Prolog's own
*/

:- multifile prolog:locate_clauses/2.

prolog:locate_clauses(Specification, []) :-
    strip_module(Specification, _, Plain),
    ( nonvar(Plain), Plain = Name/Arity -> true ; Name = Plain ),
    atom(Name),
    catch(current_theory(Theory), error(pha(no_theory), _), fail),
    findall(Head, ( predicate(Name, Arity, Theory), functor(Head, Name, Arity) ), Heads),
    Heads \== [],
    forall(member(Head, Heads), show(Head, Theory)).

show(Head, Theory) :-
    findall(Number, declared(Head, Theory, choice(Number-_, _, _), _), Repeated),
    sort(Repeated, Numbers),
    forall(member(Number, Numbers), show_declaration(Number, Theory)),
    forall(rule(Head, Theory, Body), show_clause(Head, Body)).

show_declaration(Number, Theory) :-
    findall(Variables-Guard-(Atom:P),
            declared(Atom, Theory, choice(Number-Variables, P, _), Guard),
            Rows),
    maplist(alternative(_-Shared), Rows, Alternatives),
    show_clause(disjoint(Alternatives), Shared).

alternative(Variables-Guard, Variables-Guard-Alternative, Alternative).

show_clause(Head, Goals) :-
    (   Goals == []
    ->  portray_clause(Head)
    ;   comma_list(Body, Goals),
        portray_clause((Head :- Body))
    ).
