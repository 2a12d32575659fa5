:- module(pha_decimals,
          [ with_leading_zeros/2        % +Text0, -Text
          ]).

/** <module> Lets a theory write .5 for 0.5, which Prolog's own reader refuses
*/

%!  with_leading_zeros(+Text0, -Text:string) is det.
%
%   Put a 0 before each decimal point that starts a number, except in quotes
%   and comments.

with_leading_zeros(Text0, Text) :-
    string_concat(" ", Text0, Padded),
    (   may_need_zeros(Padded)
    ->  string_codes(Text0, Codes0),
        code(Codes0, 0'\s, Codes),
        string_codes(Text, Codes)
    ;   text_to_string(Text0, Text)
    ).

% A list of codes is 24 times the size of its text, so a large export must not become one.
may_need_zeros(Text) :-
    sub_string(Text, Point, 1, _, "."),
    Start is Point - 1,
    sub_string(Text, Start, 3, _, Around),
    string_codes(Around, [Previous, Code|Rest]),
    starts_number(Previous, Code, Rest).

code([], _, []).
code([Code|Rest], Previous, Codes) :-
    (   starts_number(Previous, Code, Rest)
    ->  Codes = [0'0, Code|Tail],
        code(Rest, Code, Tail)
    ;   Codes = [Code|Tail],
        (   opens(Code, Previous, Rest, End)
        ->  verbatim(Rest, End, Tail)
        ;   code(Rest, Code, Tail)
        )
    ).

starts_number(Previous, 0'., [Next|_]) :-
    code_type(Next, digit),
    \+ code_type(Previous, csym).

% After a digit, a quote starts a character code such as 0'a.
opens(0'', Previous, _, `'`) :- \+ code_type(Previous, digit).
opens(0'", _, _, `"`).
opens(0'%, _, _, `\n`).
opens(0'/, _, [0'*|_], `*/`).

verbatim([], _, []).
verbatim([Code|Rest0], End, [Code|Codes]) :-
    (   End = [Code]
    ->  code(Rest0, Code, Codes)
    ;   Rest0 = [Next|Rest],
        End = [Code, Next]
    ->  Codes = [Next|Tail],
        code(Rest, Next, Tail)
    ;   Code == 0'\\,
        Rest0 = [Escaped|Rest],
        memberchk(End, [`'`, `"`])
    ->  Codes = [Escaped|Tail],
        verbatim(Rest, End, Tail)
    ;   verbatim(Rest0, End, Codes)
    ).
